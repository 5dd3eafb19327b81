// What is too numerous for an element each, painted for the present view: the places, and the reaches.
/* exported CanvasLayer, People, Reaches, colourOf */
const SHADES = 8; // as in base.py

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")),
  ).arrayBuffer();
}

const colourOf = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// Like each of our layers, it takes a state in `set` and shows it in `draw`. Subclasses `paint`.
class CanvasLayer extends L.SVGOverlay {
  constructor(study, pane, state) {
    const canvas = document.createElement("canvas");
    super(canvas, study.bounds, { pane });
    Object.assign(this, { study, canvas, state, pen: canvas.getContext("2d"), spots: [] });
  }

  onAdd(map) {
    super.onAdd(map);
    if (this.study.shown) this.draw();
  }

  set(state) {
    this.state = state;
  }

  at(point) {
    return this.study.map.project(point).subtract(this.origin);
  }

  draw() {
    const { map } = this.study;
    const size = map.getSize();
    this.spots = []; // [point, radius, tooltip], for finding what is under the pointer
    if (!size.x || !size.y || !map.hasLayer(this)) return;
    this.canvas.hidden = this.isEmpty();
    if (this.canvas.hidden) return;
    this.ratio = Math.min(2, Math.max(devicePixelRatio, 1.5));
    this.origin = map.getPixelBounds().min;
    this.canvas.width = Math.round(size.x * this.ratio);
    this.canvas.height = Math.round(size.y * this.ratio);
    this.setBounds(map.getBounds());
    this.pen.scale(this.ratio, this.ratio);
    this.paint(this.pen);
  }

  linesAt({ containerPoint }) {
    return this.spots.findLast(([centre, radius]) => centre.distanceTo(containerPoint) <= radius + 2)?.[2];
  }
}

class People extends CanvasLayer {
  constructor(study, { surface, dots }, state) {
    super(study, surface ? "surface" : "dots", state);
    Object.assign(this, { surface, dots });
    this.largestFirst = dots?.map((_, k) => k).sort((a, b) => dots[b][1] - dots[a][1]);
    this.opening = surface && this.openSurface();
    study.layers.People = this;
  }

  async openSurface() {
    this.cells = new Uint32Array(await unpack(this.surface.gaps));
    this.shades = new Uint8Array(await unpack(this.surface.shades));
    for (let k = 1; k < this.cells.length; k++) this.cells[k] += this.cells[k - 1];
  }

  async unpacked(state) {
    await this.opening;
    return { ...state, codes: state.codes && new Uint8Array(await unpack(state.codes)) };
  }

  // One way to colour the places: [title, legend, each code's entry in the legend].
  get view() {
    return this.state.views.find(([title]) => title === this.viewTitle) ?? this.state.views[0];
  }

  isEmpty() {
    return !this.state.codes;
  }

  paint(pen) {
    const [, entries, entryOf] = this.view;
    const legend = entryOf.map((k) => entries[k]);
    const colours = legend.map((entry) => entry && colourOf(entry[1]));
    const stressed = legend.map((entry) => ["new", "lost", "loss"].includes(entry?.[1]));
    this.texts = legend.map((entry) => entry?.[0]);
    if (this.surface) this.paintCells(pen, colours, stressed);
    else this.paintDots(pen, colours);
  }

  firstFrom(cell) {
    let [low, high] = [0, this.cells.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.cells[middle] < cell) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  // Each edge of the grid is projected, so the picture is right at any latitude and zoom.
  // Where cells share a pixel the most populous shows, so that a village does not fade into the bush.
  paintCells(pen, colours, stressed) {
    const { canvas, cells, shades, ratio } = this;
    const { codes } = this.state;
    const { left, top, step, width, height } = this.surface;
    const edges = (count, place, most) =>
      Int32Array.from({ length: count + 1 }, (_, k) =>
        Math.max(-2, Math.min(most, Math.round(place(k) * ratio))),
      );
    const xs = edges(width, (k) => this.at([top, left + k * step[0]]).x, canvas.width);
    const ys = edges(height, (k) => this.at([top - k * step[1], left]).y, canvas.height);
    const palette = new Uint32Array(256 * SHADES);
    colours.forEach((colour, code) => {
      const rgb = colour ? [1, 3, 5].map((k) => parseInt(colour.slice(k, k + 2), 16)) : null;
      const [least, most] = stressed[code] ? [0.5, 1] : [0.16, 0.85];
      for (let shade = 0; rgb && shade < SHADES; shade++) {
        const alpha = Math.round(255 * (least + ((most - least) * shade) / (SHADES - 1)));
        palette[code * SHADES + shade] = (alpha << 24) | (rgb[2] << 16) | (rgb[1] << 8) | rgb[0];
      }
    });
    const image = pen.createImageData(canvas.width, canvas.height);
    const pixels = new Uint32Array(image.data.buffer);
    const strongest = new Int8Array(pixels.length).fill(-1);
    const [wide, high] = [canvas.width, canvas.height];
    const least = cells.length < 0.1 * width * height && cells.length < 50000 ? 2 : 1; // scattered homes
    for (let row = 0; row < height; row++) {
      const [y0, y1] = [Math.max(ys[row], 0), Math.min(Math.max(ys[row + 1], ys[row] + least), high)];
      if (y0 >= y1) continue;
      for (let k = this.firstFrom(row * width), end = this.firstFrom((row + 1) * width); k < end; k++) {
        const column = cells[k] - row * width;
        const x1 = Math.min(Math.max(xs[column + 1], xs[column] + least), wide);
        const colour = palette[codes[k] * SHADES + shades[k]];
        for (let y = y0; y < y1; y++) {
          for (let pixel = y * wide + Math.max(xs[column], 0); pixel < y * wide + x1; pixel++) {
            if (shades[k] <= strongest[pixel]) continue;
            strongest[pixel] = shades[k];
            pixels[pixel] = colour;
          }
        }
      }
    }
    pen.putImageData(image, 0, 0);
  }

  paintDots(pen, colours) {
    const { codes } = this.state;
    const shrink = Math.min(1, Math.max(0.6, this.study.map.getSize().x / 700));
    Object.assign(pen, { strokeStyle: colourOf("paper"), lineWidth: 0.5, globalAlpha: 0.85 });
    for (const k of this.largestFirst) {
      const [point, size, ...lines] = this.dots[k];
      const centre = this.at(point);
      pen.fillStyle = colours[codes[k]] ?? colourOf("faint");
      pen.beginPath();
      pen.arc(centre.x, centre.y, size * shrink, 0, 2 * Math.PI);
      pen.fill();
      if (size > 2) pen.stroke();
      this.spots.push([centre, size * shrink, [...lines, this.texts[codes[k]]]]);
    }
  }

  linesAt(event) {
    const { surface, state } = this;
    if (!surface || !state.codes) return super.linesAt(event);
    const column = Math.floor((event.latlng.lng - surface.left) / surface.step[0]);
    const cell = Math.floor((surface.top - event.latlng.lat) / surface.step[1]) * surface.width + column;
    const k = this.firstFrom(cell);
    const inside = column >= 0 && column < surface.width && this.cells[k] === cell;
    return inside ? [this.texts[state.codes[k]]] : undefined;
  }
}

class Reaches extends CanvasLayer {
  constructor(study, base, state) {
    super(study, "reaches", state);
    study.layers.Reaches = this;
  }

  isEmpty() {
    return !this.state.shapes.length;
  }

  inView(pointed) {
    const { People: people } = this.study.layers;
    const service = people.state.views.indexOf(people.view); // the first view is of both
    return this.state.shapes.filter(
      (reach) => (!service || [0, service].includes(reach.service)) && (!reach.quiet || reach.id === pointed),
    );
  }

  paint(pen) {
    const pointed = this.study.hovered ?? this.study.pointed;
    for (const reach of this.inView(pointed)) {
      const bold = reach.id === pointed;
      Object.assign(pen, {
        strokeStyle: colourOf(bold ? "ink" : `reach${reach.service}`),
        lineWidth: bold ? 2 : reach.at ? 1 : 1.3,
        lineCap: "round",
        globalAlpha: bold ? 1 : 0.8,
      });
      pen.setLineDash(reach.at && reach.service === 2 ? [4, 4] : []);
      pen.beginPath();
      if (reach.at) this.traceRing(pen, reach);
      else this.traceOutline(pen, reach);
      pen.stroke();
    }
  }

  traceRing(pen, { at: [y, x], radius }) {
    const [turn, angle] = [Math.PI / 180, Math.min(radius / 6371.0088, 3)];
    for (let k = 0; k <= 72; k++) {
      const [east, north] = [Math.sin(k * 5 * turn), Math.cos(k * 5 * turn)];
      let point = [y + radius * north, x + radius * east];
      if (this.study.geographic) {
        const sine = Math.sin(y * turn) * Math.cos(angle) + Math.cos(y * turn) * Math.sin(angle) * north;
        const across = east * Math.sin(angle) * Math.cos(y * turn);
        point = [
          Math.asin(sine) / turn,
          x + Math.atan2(across, Math.cos(angle) - Math.sin(y * turn) * sine) / turn,
        ];
      }
      const { x: u, y: v } = this.at(point);
      pen.lineTo(u, v);
    }
  }

  // Marching squares: wherever two neighbouring squares differ, the line passes between their centres.
  traceOutline(pen, { left, top, step, width, flips }) {
    const inside = new Uint8Array((flips.at(-1) ?? 0) + 2 * width);
    for (let k = 0; k < flips.length; k += 2) inside.fill(1, flips[k], flips[k + 1]);
    const sides = [
      [0, 1, 1, 0.5],
      [1, width + 1, 1.5, 1],
      [width, width + 1, 1, 1.5],
      [0, width, 0.5, 1],
    ];
    for (let k = 0; k + width + 1 < inside.length; k++) {
      const around = inside[k] + inside[k + 1] + inside[k + width] + inside[k + width + 1];
      if (around % 4 === 0) continue;
      const crossed = sides.filter(([a, b]) => inside[k + a] !== inside[k + b]);
      crossed.forEach(([, , across, down], order) => {
        const { x, y } = this.at([
          top - (Math.floor(k / width) + down) * step,
          left + ((k % width) + across) * step,
        ]);
        pen[order % 2 ? "lineTo" : "moveTo"](x, y);
      });
    }
  }
}
