// The markers of facilities, and names. Users' text only ever goes into textContent.
/* global CanvasLayer, colourOf */
/* exported Facilities, Labels, badgeOf, make, tooltipOf */
const MOST_EXISTING_PINS = 40;
const MOST_PINS = 400;
const BADGE_PIXELS = 18;

function make(tag, className, text, parent) {
  const node = L.DomUtil.create(tag, className, parent);
  node.textContent = text ?? "";
  return node;
}

function tooltipOf(lines) {
  const box = make("div");
  lines.filter(Boolean).forEach((line, k) => make(k ? "div" : "b", "", line, box));
  return box;
}

function badgeOf(mark, parent) {
  const traits = ["speck", "full", "several", "minor"].filter((trait) => mark[trait]);
  const kind = ["facility", `level${mark.level}`, mark.kind, ...traits].join(" ");
  return make("span", kind, mark.speck ? "" : mark.letter, parent);
}

function pinOf(mark, rank) {
  const badge = badgeOf(mark);
  if (mark.number) Object.assign(badge, { textContent: mark.number }).classList.add("numbered");
  if (mark.size) badge.style.width = badge.style.height = `${mark.size}px`;
  const icon = L.divIcon({ html: badge, className: "pin", iconSize: [20, 20] });
  const layer = ["existing", "candidate", "common", "drop"].includes(mark.kind) ? 0 : 2000;
  const zIndexOffset = layer + (mark.size || mark.kind === "option" ? 1500 - rank : 500 * mark.level * !mark.minor);
  const pin = L.marker(mark.at, { icon, zIndexOffset, keyboard: false });
  pin.on("add", () => {
    pin.getElement().setAttribute("role", "img");
    pin.getElement().setAttribute("aria-label", `${mark.name}, ${mark.legend}`);
  });
  return pin.bindTooltip(() => tooltipOf([mark.name, mark.legend, ...(mark.lines ?? [])]));
}

// Facilities too many for a marker each. They grow as the map is zoomed in, and never hide the colours.
class Specks extends CanvasLayer {
  isEmpty() {
    return !this.state.length;
  }

  paint(pen) {
    const { map, bounds } = this.study;
    const grown = Math.min(2.8, Math.max(1, 1 + 0.55 * (map.getZoom() - map.getBoundsZoom(bounds))));
    const least = this.state.length > 1000 ? 0.6 : 1.5;
    const [ink, lost] = [colourOf("ink"), colourOf("lost")];
    for (const mark of this.state) {
      const [centre, radius] = [this.at(mark.at), Math.min(4.5, grown * (least + 0.8 * (mark.level - 1)))];
      pen.fillStyle = mark.kind === "drop" ? lost : ink;
      pen.globalAlpha = radius < 1 ? 0.45 : 0.75;
      pen.beginPath();
      if (mark.level === 2) pen.rect(centre.x - radius, centre.y - radius, 2 * radius, 2 * radius);
      else pen.arc(centre.x, centre.y, radius, 0, 2 * Math.PI);
      pen.fill();
      this.spots.push([centre, radius, [mark.name, mark.legend, ...(mark.lines ?? [])]]);
    }
  }
}

class Facilities extends L.LayerGroup {
  constructor(study, { existing }, state) {
    super();
    Object.assign(this, { study, existing, state, marks: [], pins: [] });
    this.specks = new Specks(study, "specks", []).addTo(this);
    this.leaders = L.polyline([], { weight: 1, interactive: false }).addTo(this);
    study.layers.Facilities = this;
  }

  set(state) {
    this.marks = [...this.planned(state.marks), ...this.standing(state)];
    this.specks.set(this.marks.filter((mark) => mark.speck));
    for (const [, pin] of this.pins) this.removeLayer(pin);
    this.pins = this.marks.filter((mark) => !mark.speck).map((mark, rank) => [mark, pinOf(mark, rank)]);
    for (const [mark, pin] of this.pins) {
      pin.on("click", ({ originalEvent }) => this.study.report(pin.getLatLng(), originalEvent));
      pin.on("mouseover mouseout", ({ type }) =>
        this.study.hover(type === "mouseover" ? mark.id : undefined),
      );
      this.addLayer(pin);
    }
  }

  planned(marks) {
    const counts = new Map();
    for (const mark of marks) counts.set(mark.legend, (counts.get(mark.legend) ?? 0) + 1);
    return marks.map((mark) => ({ ...mark, speck: counts.get(mark.legend) > MOST_PINS }));
  }

  standing({ marks, existing }) {
    const replaced = new Set(marks.flatMap((mark) => [`${mark.level} ${mark.id}`, `1 ${mark.id}`]));
    const speck = this.existing.length > MOST_EXISTING_PINS;
    return (existing ? this.existing : [])
      .filter(([, id, level]) => !replaced.has(`${level} ${id}`))
      .map(([at, id, level, name]) => {
        const [letter, legend] = existing[level - 1];
        return { at, id, level, name, letter, legend, kind: "existing", speck };
      });
  }

  draw() {
    this.specks.draw();
    this.spreadOut();
    this.showPointed();
  }

  // A numbered marker takes the nearest free spot, with a line to its site.
  spreadOut() {
    const { map } = this.study;
    const [frame, taken, lines] = [L.bounds([9, 9], map.getSize().subtract([9, 9])), [], []];
    const isFree = ({ x, y }) =>
      taken.every((other) => Math.max(Math.abs(other.x - x), Math.abs(other.y - y)) >= BADGE_PIXELS);
    for (const [mark, pin] of this.pins.filter(([other]) => other.number)) {
      const site = map.latLngToContainerPoint(mark.at);
      let spot = site;
      for (let step = 1; map.getBounds().contains(mark.at) && step < 600; step++) {
        if (isFree(spot) && frame.contains(spot)) break;
        const away = 0.45 * BADGE_PIXELS * Math.sqrt(step);
        spot = site.add([away * Math.cos(2.4 * step), away * Math.sin(2.4 * step)]).round();
      }
      taken.push(spot);
      mark.shownAt = spot === site ? mark.at : map.containerPointToLatLng(spot);
      pin.setLatLng(mark.shownAt);
      if (spot !== site) lines.push([mark.at, mark.shownAt]);
    }
    this.leaders.setLatLngs(lines).setStyle({ color: colourOf("ink") });
  }

  showPointed() {
    for (const [mark, pin] of this.pins) {
      pin.getElement()?.classList.toggle("pointed", mark.id === this.study.pointed);
    }
  }

  linesAt(event) {
    return this.specks.linesAt(event);
  }

  // The plan's own facility nearest to a point, if it is within so many pixels.
  plannedNear(where, pixels) {
    const { map } = this.study;
    const away = (mark) => map.project(mark.at).distanceTo(map.project(where));
    const near = this.marks.filter((mark) => ["build", "upgrade", "keep", "expand"].includes(mark.kind));
    return near.filter((mark) => away(mark) <= pixels).sort((a, b) => away(a) - away(b))[0];
  }
}

class Labels extends L.LayerGroup {
  constructor(study, { towns }, state) {
    super();
    Object.assign(this, { study, towns, state });
    study.layers.Labels = this;
  }

  set(state) {
    this.state = state;
  }

  draw() {
    const { map, bounds, pointed, layers } = this.study;
    const marks = map.hasLayer(layers.Facilities) ? layers.Facilities.marks : [];
    const first = marks.filter((mark) => mark.id === pointed).map((mark) => ({ ...mark, pointed: true }));
    const ordered = [...first, ...marks.filter((mark) => mark.id !== pointed)];
    writeNames(map, this, ordered, this.state.areas ?? this.towns, Boolean(this.state.areas), bounds);
  }
}

// Each name takes the first free side of its point. Those with none wait for a closer zoom.
function writeNames(map, layer, marks, towns, centred, whole) {
  const ruler = (writeNames.ruler ??= document.createElement("canvas").getContext("2d"));
  const [size, at] = [map.getSize(), (point) => map.latLngToContainerPoint(point)];
  const frame = L.bounds([0, 0], size.subtract([0, 14]));
  const around = (point, reach) => L.bounds(point.subtract([reach, reach]), point.add([reach, reach]));
  const origin = map.getContainer().getBoundingClientRect();
  const controls = [...map.getContainer().querySelectorAll(".leaflet-control")].map((control) => {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    return L.bounds([left - origin.left, top - origin.top], [right - origin.left, bottom - origin.top]);
  });
  const prominent = marks.filter((mark) => !mark.speck && !["existing", "candidate"].includes(mark.kind));
  const touching = (reach) => {
    const points = prominent.map((mark) => at(mark.at)).filter((point) => frame.contains(point));
    return points.filter((a) => points.some((b) => a !== b && a.distanceTo(b) < reach)).length;
  };
  const crowded = touching(16) > 12; // small badges then leave the colours in sight
  map.getContainer().classList.toggle("crowded", crowded);
  const pins = prominent.map((mark) =>
    around(at(mark.shownAt ?? mark.at), crowded && mark.level === 1 && !mark.number ? 4 : 7),
  );
  const larger = pins.filter((_, k) => prominent[k].level === 2);
  const [taken, written] = [controls, new Set()];

  const write = (point, name, className, gap, insist) => {
    const centre = at(point);
    if (!frame.contains(centre)) return false;
    const text = name.length > 32 ? `${name.slice(0, 31)}…` : name;
    ruler.font = `${className === "large" ? "700 " : ""}11px system-ui, sans-serif`;
    const width = ruler.measureText(text).width + 4;
    const [right, left, middle] = [gap, -gap - width, -width / 2];
    const sides = [
      [right, -7],
      [left, -7],
      [middle, -gap - 14],
      [middle, gap],
    ];
    if (className === "area") sides.splice(0, 4, [middle, -7]);
    else if (className !== "town")
      sides.push([right - 3, -20], [right - 3, 6], [left + 3, -20], [left + 3, 6]);
    const boxes = sides.map((side) => L.bounds(centre.add(side), centre.add(side).add([width, 14])));
    const free = boxes.filter((box) => frame.contains(box) && !taken.some((other) => other.overlaps(box)));
    const clearOf = (others) => free.find((spot) => !others.some((other) => other.overlaps(spot)));
    const box = clearOf(pins) ?? (insist ? clearOf(larger) : null);
    if (!box) return false;
    const margin = ["town", "area"].includes(className) ? [10, 8] : [2, 1];
    taken.push(L.bounds(box.min.subtract(margin), box.max.add(margin)));
    const iconAnchor = centre.subtract(box.min);
    const icon = L.divIcon({
      html: make("span", "", text),
      className: `name ${className}`,
      iconAnchor,
      iconSize: null,
    });
    layer.addLayer(
      L.marker(point, { icon, interactive: false, keyboard: false, zIndexOffset: insist ? 2800 : 1500 }),
    );
    return written.add(name);
  };

  layer.clearLayers();
  // Names may take only so much of the country as it is drawn, or they would hide it.
  const drawn = L.bounds(whole.map(at)).getSize();
  const most = Math.max(
    prominent.length > 20 ? 8 : 20,
    (Math.min(drawn.x, size.x) * Math.min(drawn.y, size.y)) / 11000,
  );
  for (const mark of prominent) {
    const large = mark.level === 2;
    if (mark.label && written.size < (large && !mark.size ? 2 * most : most))
      write(
        mark.shownAt ?? mark.at,
        mark.label,
        large ? "large" : "",
        mark.pointed ? 19 : large ? 12 : 10,
        large && !mark.size,
      );
  }
  let labelsLeft = Math.min(14, Math.max(3, most - written.size), Math.max(4, (drawn.x * drawn.y) / 9000));
  for (const [point, text] of towns) {
    if (labelsLeft > 0 && !written.has(text) && write(point, text, centred ? "area" : "town", 5)) labelsLeft--;
  }
}
