// Draws a study's ground (ground.py) on a Leaflet map, and then any scene (scene.py) on that.
const MOST_EXISTING_PINS = 40;
const MOST_PINS = 400;

function openMap(map, ground, tiles, first) {
  const container = map.getContainer();
  const holder = window.frameElement; // the dashboard's frame, if the map is in one
  const report = (where) => holder?.onMapClick?.(where.lng, where.lat);
  const legend = make("div", "legend", "", document.body);
  Object.assign(map.options, {
    zoomSnap: 0.1,
    minZoom: ground.geographic ? 0 : -30,
    maxZoom: ground.geographic ? 18 : 30,
  });
  Object.entries({ land: 150, regions: 250, paint: 350 }).forEach(
    ([name, z]) => (map.createPane(name).style.zIndex = z),
  );
  container.setAttribute("role", "region");
  container.setAttribute("aria-label", "Map. Arrow keys move it, and plus and minus zoom.");
  // Leaflet takes the focus as the button goes down, which would scroll the page from under the click.
  container.focus = () => HTMLElement.prototype.focus.call(container, { preventScroll: true });
  map.fitBounds(ground.bounds, { animate: false });

  const lines = (pane) => ({
    renderer: L.canvas({ pane, padding: 0.3 }),
    interactive: false,
    fillOpacity: 1,
  });
  const [below, above] = [lines("land"), lines("regions")];
  const land = L.polygon(
    (ground.land ?? []).map((ring) => [ring]),
    { ...below, weight: 0.8 },
  ).addTo(map);
  const inland = L.polygon(
    ground.regions.map(([, rings]) => rings),
    { ...below, stroke: false, fillRule: "nonzero" },
  );
  const borders = L.polyline(ground.borders ?? [], { ...below, weight: 1 });
  [inland, borders].forEach((layer) => layer.addTo(map));
  const regions = new Map(
    ground.regions.map(([name, rings]) => [
      name,
      L.polygon(rings, { ...above, interactive: true }).addTo(map),
    ]),
  );
  container.classList.toggle("coastal", ground.land?.length > 0);

  map.attributionControl.setPrefix(ground.land?.length ? "Natural Earth" : false);
  // A link would otherwise replace the map in its frame.
  map.attributionControl.getContainer().addEventListener("click", ({ target }) => {
    Object.assign(target.closest("a") ?? {}, { target: "_blank", rel: "noopener" });
  });
  if (ground.geographic) L.control.scale({ imperial: false }).addTo(map);
  // A saved file sends no Referer, and OpenStreetMap answers that with a picture of a refusal.
  if (tiles && ground.geographic && (!tiles.needsReferer || window.origin.startsWith("http"))) {
    L.tileLayer(tiles.address, { referrerPolicy: "origin" })
      .addTo(map)
      .once("tileload", () => {
        container.classList.add("tiled");
        map.attributionControl.setPrefix(false).addAttribution(tiles.credit);
      });
  }

  const views = make("div", "views");
  const switcher = Object.assign(L.control({ position: "topright" }), { onAdd: () => views });
  L.DomEvent.disableClickPropagation(switcher.addTo(map).getContainer());
  const [pinLayer, nameLayer] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
  const opening = openPainter(map, ground);
  let painter, scene, codes, marks, viewTitle, pointed, hovered, latest;
  let pins = [];

  const view = () => scene.views.find(([title]) => title === viewTitle) ?? scene.views[0];
  const paint = () => {
    const [, entries, entryOf] = view();
    const specks = marks.filter((mark) => mark.speck);
    const service = scene.views.indexOf(view()); // the first view is of both
    const reaches = scene.reaches.filter((reach) => !service || reach.service === service);
    painter.paint({
      codes,
      legend: entryOf.map((k) => entries[k]),
      reaches,
      specks,
      pointed: hovered ?? pointed,
    });
  };
  const name = () => {
    const first = marks.filter((mark) => mark.id === pointed).map((mark) => ({ ...mark, pointed: true }));
    const ordered = [...first, ...marks.filter((mark) => mark.id !== pointed)];
    writeNames(map, nameLayer, ordered, scene.labels ?? ground.labels, Boolean(scene.labels), ground.bounds);
  };

  const redraw = () => {
    paint();
    name();
  };

  function fillLegend() {
    legend.replaceChildren();
    views.replaceChildren();
    for (const [text, colour] of view()[1]) {
      const entry = make("span", "entry", "", legend);
      make("span", "dot", "", entry).style.background = `var(--${colour})`;
      entry.append(text);
    }
    for (const mark of new Map(marks.map((own) => [own.legend, own])).values()) {
      const entry = make("span", "entry", "", legend);
      badgeOf(mark, entry);
      entry.append(mark.legend);
    }
    const reach =
      scene.reaches.length && marks.some((mark) => mark.kind !== "option")
        ? [scene.reaches[0].at ? "Rings show the reach." : "Outlines show the reach."]
        : [];
    make("span", "entry note", [...scene.notes, ...reach].join(" "), legend);
    for (const [title] of scene.views.length > 1 ? scene.views : []) {
      const button = make("button", "", title, views);
      button.setAttribute("aria-pressed", title === view()[0]);
      button.onclick = () => {
        viewTitle = title;
        fillLegend();
        paint();
        views.querySelector("[aria-pressed=true]").focus();
      };
    }
  }

  function styleGround() {
    land.setStyle({ color: colourOf("coast"), fillColor: colourOf("paper") });
    inland.setStyle({ fillColor: colourOf("paper") });
    borders.setStyle({ color: colourOf("border") });
    const shaded = new Map((scene.shaded ?? []).map(([own, ...rest]) => [own, rest]));
    for (const [own, outline] of regions) {
      const [band, text] = shaded.get(own) ?? [];
      const fill = { fill: Boolean(text), fillColor: colourOf(`band${band}`), fillOpacity: 0.9 };
      outline.setStyle({
        color: colourOf("border"),
        weight: 0.6,
        opacity: 0.8,
        interactive: Boolean(text),
        ...fill,
      });
      outline.unbindTooltip();
      if (text) outline.bindTooltip(() => tooltipOf([own, text]), { sticky: true });
    }
  }

  function marksOf({ marks: own, existing }) {
    const replaced = new Set(own.flatMap((mark) => [`${mark.level} ${mark.id}`, `1 ${mark.id}`]));
    const standing = (existing ? ground.existing : [])
      .filter(([, id, level]) => !replaced.has(`${level} ${id}`))
      .map(([at, id, level, name]) => {
        const [letter, legend] = existing[level - 1];
        return {
          at,
          id,
          level,
          name,
          letter,
          legend,
          kind: "existing",
          speck: ground.existing.length > MOST_EXISTING_PINS,
        };
      });
    const counts = new Map();
    for (const mark of own) counts.set(mark.legend, (counts.get(mark.legend) ?? 0) + 1);
    return [...own.map((mark) => ({ ...mark, speck: counts.get(mark.legend) > MOST_PINS })), ...standing];
  }

  // This ends in "moveend", which redraws.
  function fit() {
    map.invalidateSize({ pan: false, debounceMoveend: true });
    map.options.minZoom = ground.window ? 0 : -30;
    const whole = L.latLngBounds(ground.bounds);
    for (const mark of marks) if (mark.label) whole.extend(mark.at);
    if (ground.window) map.options.minZoom = Math.max(0, map.getBoundsZoom(whole) - 1);
    const start = holder?.startView ?? window.startView;
    if (scene.focus && !start)
      map.fitBounds(L.latLngBounds(scene.focus).pad(0.4), { padding: [30, 30], reset: true });
    else if (start) map.setView(start.centre, start.zoom, { reset: true });
    else
      map.fitBounds(whole, {
        paddingTopLeft: [12, views.children.length ? 34 : 12],
        paddingBottomRight: [12, 12],
        reset: true,
      });
  }
  let size = "";
  function refit() {
    const now = `${container.clientWidth} ${container.clientHeight}`;
    if (now === size) return false;
    size = now;
    fit();
    return true;
  }
  new ResizeObserver(() => scene && refit()).observe(container);
  for (const event of ["pointerdown", "wheel", "keydown"]) {
    container.addEventListener(event, () => (window.touched = true), { capture: true });
  }
  map.on("moveend", () => {
    if (window.touched) (holder ?? window).startView = { centre: map.getCenter(), zoom: map.getZoom() };
    if (scene) redraw();
  });

  const tip = L.tooltip({ direction: "top", offset: [0, -4] });
  map.on("mousemove click", (event) => {
    const found = scene && !event.originalEvent.target.closest?.(".pin") && painter.linesAt(event);
    if (found?.[0]) tip.setLatLng(event.latlng).setContent(tooltipOf(found)).addTo(map);
    else tip.remove();
  });
  map.on("mouseout movestart", () => tip.remove());
  map.on("click", (event) => report(event.latlng));

  const ring = () =>
    pins.forEach(([mark, pin]) => pin.getElement().classList.toggle("pointed", mark.id === pointed));
  window.pointAt = (id, closer) => {
    if (!scene || (!closer && (id ?? undefined) === pointed)) return;
    pointed = id ?? undefined;
    ring();
    const mark = marks.find((own) => own.id === pointed);
    if (mark && closer) {
      window.touched = true;
      map.setView(mark.at, Math.max(map.getZoom(), map.getBoundsZoom(ground.bounds) + 1.5));
    } else if (mark && !map.getBounds().contains(mark.at)) map.panTo(mark.at, { animate: false });
    else redraw();
  };

  // The dashboard calls this for each plan, which keeps the ground, the view and the tiles.
  window.showScene = async (next, dark = false) => {
    latest = next;
    const unpacked = next.codes && new Uint8Array(await unpack(next.codes));
    painter = await opening;
    if (latest !== next) return;
    const restyle =
      !scene || scene.shaded || next.shaded || dark !== document.documentElement.classList.contains("dark");
    if (scene && String(next.focus) !== String(scene.focus)) {
      (holder ?? window).startView = null;
      [size, window.touched] = ["", false];
    }
    [scene, codes, marks, hovered] = [next, unpacked, marksOf(next), undefined];
    document.documentElement.classList.toggle("dark", dark);
    if (restyle) styleGround();
    pinLayer.clearLayers();
    pins = marks.filter((mark) => !mark.speck).map((mark, rank) => [mark, pinOf(mark, rank).addTo(pinLayer)]);
    for (const [mark, pin] of pins) {
      pin.on("click", () => report(pin.getLatLng()));
      pin.on("mouseover mouseout", ({ type }) => {
        hovered = type === "mouseover" ? mark.id : undefined;
        paint();
      });
    }
    ring();
    fillLegend(); // it takes its room first, so that the map is fitted to what is left
    if (!refit()) redraw();
  };
  if (first) window.showScene(first);
  holder?.onMapReady?.();
}
