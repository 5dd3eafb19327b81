// What the layers of one map (layers.py) share: its view, its legend and the facility pointed at.
/* global badgeOf, make, tooltipOf */
/* exported StudyMap */
const PANES = { land: 150, regions: 250, surface: 350, reaches: 351, dots: 352, specks: 353 };
const CLICK_PIXELS = 22;

class StudyMap {
  constructor(map, { geographic, bounds }, texts) {
    Object.assign(this, { map, geographic, bounds, texts, layers: {} });
    this.frame = window.frameElement; // the dashboard's, if the map is in one
    this.keeper = this.frame ?? this; // of the user's view, which in the dashboard outlives the page
    Object.assign(map.options, {
      zoomSnap: 0.1,
      minZoom: geographic ? 0 : -30,
      maxZoom: geographic ? 18 : 30,
    });
    for (const [name, z] of Object.entries(PANES)) map.createPane(name).style.zIndex = z;
    map.fitBounds(bounds, { animate: false });
    this.addControls();
    this.listen();
  }

  addControls() {
    const { map } = this;
    const container = map.getContainer();
    container.setAttribute("role", "region");
    container.setAttribute("aria-label", this.texts.about);
    for (const [way, title] of Object.entries({ in: this.texts.zoomIn, out: this.texts.zoomOut })) {
      Object.assign(container.querySelector(`.leaflet-control-zoom-${way}`), { title, ariaLabel: title });
    }
    // Leaflet takes the focus as the button goes down, which would scroll the page from under the click.
    container.focus = () => HTMLElement.prototype.focus.call(container, { preventScroll: true });
    // A link would otherwise replace the map in its frame.
    map.attributionControl
      .setPrefix(false)
      .getContainer()
      .addEventListener("click", ({ target }) => {
        Object.assign(target.closest("a") ?? {}, { target: "_blank", rel: "noopener" });
      });
    if (this.geographic) L.control.scale({ imperial: false }).addTo(map);
    this.legend = make("div", "legend", "", document.body);
    this.views = make("div", "views");
    Object.assign(L.control({ position: "topright" }), { onAdd: () => this.views }).addTo(map);
    L.DomEvent.disableClickPropagation(this.views);
  }

  listen() {
    const { map, layers } = this;
    new ResizeObserver(() => this.shown && this.refit()).observe(map.getContainer());
    for (const event of ["pointerdown", "wheel", "keydown"]) {
      map.getContainer().addEventListener(event, () => (this.touched = true), { capture: true });
    }
    map.on("moveend", () => {
      if (this.touched) this.keeper.startView = { centre: map.getCenter(), zoom: map.getZoom() };
      if (this.shown) this.draw();
    });
    const tip = L.tooltip({ direction: "top", offset: [0, -4] });
    map.on("mousemove click", (event) => {
      const free = this.shown && !event.originalEvent.target.closest?.(".pin");
      const found = free && (layers.Facilities.linesAt(event) ?? layers.People.linesAt(event));
      if (found?.[0]) tip.setLatLng(event.latlng).setContent(tooltipOf(found)).addTo(map);
      else tip.remove();
    });
    map.on("mouseout movestart", () => tip.remove());
    map.on("click", ({ latlng, originalEvent }) => this.report(latlng, originalEvent));
  }

  // Called once all the layers are there. A blank map waits for the dashboard to call `show`.
  start(tiles, focus, blank) {
    // A saved file sends no Referer, and OpenStreetMap answers that with a picture of a refusal.
    if (tiles && (!tiles.options.needsReferer || window.origin.startsWith("http"))) this.tryTiles(tiles);
    const states = Object.entries(this.layers).map(([kind, layer]) => [kind, layer.state]);
    if (blank) this.frame.onMapReady(this);
    else this.show({ layers: Object.fromEntries(states), focus });
  }

  // Until a tile has come, the land stays and nobody is credited.
  tryTiles(tiles) {
    const { map } = this;
    const credit = tiles.options.attribution;
    const showTiles = (tiled) => {
      map.getContainer().classList.toggle("tiled", tiled);
      map.attributionControl[tiled ? "addAttribution" : "removeAttribution"](credit);
    };
    tiles.options.attribution = null;
    tiles.on("add", () => tiles.once("tileload", () => showTiles(true)));
    tiles.on("remove", () => showTiles(false)).addTo(map);
  }

  // The dashboard calls this for each plan, which keeps the base, the view and the tiles.
  async show(next, dark = false) {
    this.latest = next;
    const states = { ...next.layers, People: await this.layers.People.unpacked(next.layers.People) };
    if (this.latest !== next) return;
    const restyle = !this.shown || dark !== document.documentElement.classList.contains("dark");
    document.documentElement.classList.toggle("dark", dark);
    if (this.shown && String(next.focus) !== String(this.shown.focus)) {
      [this.keeper.startView, this.size, this.touched] = [null, "", false];
    }
    [this.shown, this.hovered] = [next, undefined];
    for (const [kind, layer] of Object.entries(this.layers).reverse()) layer.set(states[kind], restyle);
    this.fillLegend(); // it takes its room first, so that the map is fitted to what is left
    if (!this.refit()) this.draw();
  }

  draw() {
    for (const layer of Object.values(this.layers)) layer.draw?.();
  }

  fillLegend() {
    const { People: people, Facilities: facilities, Reaches: reaches } = this.layers;
    const { Regions: regions, Land: land } = this.layers;
    this.legend.replaceChildren();
    this.views.replaceChildren();
    const dot = (text, colour) => {
      const entry = make("span", "entry", "", this.legend);
      make("span", "dot", "", entry).style.background = `var(--${colour})`;
      entry.append(text);
    };
    for (const [text, colour] of people.view[1]) dot(text, colour);
    for (const mark of new Map(facilities.marks.map((item) => [item.legend, item])).values()) {
      const entry = make("span", "entry", "", this.legend);
      badgeOf({ ...mark, full: false }, entry);
      entry.append(mark.legend);
    }
    if (facilities.marks.some((mark) => mark.full)) {
      const entry = make("span", "entry", "", this.legend);
      make("span", "dot full", "", entry);
      entry.append(this.texts.full);
    }
    const line = (text, colour, style = "solid") => {
      const entry = make("span", "entry", "", this.legend);
      make("span", "line", "", entry).style.borderTop = `1.5px ${style} var(--${colour})`;
      entry.append(text);
    };
    for (const reach of new Map(reaches.inView().map((item) => [item.legend, item])).values()) {
      line(reach.legend, `reach${reach.service}`, reach.at && reach.service === 2 ? "dashed" : "solid");
    }
    const [, , excluded] = regions.state.shaded.find(([, band]) => band === "Excluded") ?? [];
    if (excluded) dot(excluded, "bandExcluded");
    if (regions.outlines.size || land.borders.getLatLngs().length) line(this.texts.border, "border");
    const listed = facilities.marks.some((mark) => mark.number);
    document.body.classList.toggle("listed", listed);
    const notes = [...people.state.notes, ...(listed ? [this.texts.moved] : [])];
    make("span", "entry note", notes.join(" "), this.legend);
    for (const [title] of people.state.views.length > 1 ? people.state.views : []) {
      const button = make("button", "", title, this.views);
      button.setAttribute("aria-pressed", title === people.view[0]);
      button.onclick = () => {
        people.viewTitle = title;
        this.fillLegend();
        this.draw();
        this.views.querySelector("[aria-pressed=true]").focus();
      };
    }
  }

  // Whether the map's size had changed. If so it ends in "moveend", which draws.
  refit() {
    const { map, geographic } = this;
    const size = `${map.getContainer().clientWidth} ${map.getContainer().clientHeight}`;
    if (size === this.size) return false;
    this.size = size;
    map.invalidateSize({ pan: false, debounceMoveend: true });
    const [whole, start, { focus }] = [L.latLngBounds(this.bounds), this.keeper.startView, this.shown];
    for (const mark of this.layers.Facilities.marks) if (mark.label) whole.extend(mark.at);
    if (geographic) {
      map.options.minZoom = 0; // or the next line would be held to the last limit
      map.options.minZoom = Math.max(0, map.getBoundsZoom(whole) - 1);
    }
    const top = this.views.children.length ? 34 : 12;
    if (start) map.setView(start.centre, start.zoom, { reset: true });
    else if (focus) map.fitBounds(L.latLngBounds(focus).pad(0.4), { padding: [30, 30], reset: true });
    else map.fitBounds(whole, { paddingTopLeft: [12, top], paddingBottomRight: [12, 12], reset: true });
    return true;
  }

  hover(id) {
    this.hovered = id;
    this.layers.Reaches.draw();
  }

  pointAt(id, closer) {
    const { map, layers } = this;
    if (!this.shown || (!closer && (id ?? undefined) === this.pointed)) return;
    this.pointed = id ?? undefined;
    layers.Facilities.showPointed();
    const mark = layers.Facilities.marks.find((other) => other.id === this.pointed);
    if (mark && closer) {
      this.touched = true;
      map.setView(mark.at, Math.max(map.getZoom(), map.getBoundsZoom(this.bounds) + 1.5));
    } else if (mark && !map.getBounds().contains(mark.at)) map.panTo(mark.at, { animate: false });
    else for (const layer of [layers.Reaches, layers.Labels]) layer.draw();
  }

  // The second click of a double click is no second edit.
  report(where, { detail }) {
    const near = this.layers.Facilities.plannedNear(where, CLICK_PIXELS);
    if (detail < 2) this.frame?.onMapClick?.([where.lng, where.lat], near ? [near.id, near.level] : null);
  }
}
