// Draws a scene (see scene.py) on a Leaflet map. Users' text only ever goes into textContent.
function drawScene(map, scene) {
  const make = (tag, className, text, parent) => {
    const node = L.DomUtil.create(tag, className, parent);
    node.textContent = text ?? "";
    return node;
  };
  const tooltip = (lines) => () => {
    const box = make("div");
    lines.forEach((line, k) => make(k ? "div" : "b", "", line, box));
    return box;
  };
  const badge = (kind, letter, parent) => make("span", `facility ${kind}`, letter, parent);
  const report = (where) => window.frameElement?.onMapClick?.(where.lng, where.lat);

  const legend = make("div", "legend", "", document.body);
  const fillLegend = () => {
    legend.replaceChildren();
    for (const [text, colour] of scene.colours) {
      const entry = make("span", "entry", "", legend);
      make("span", "dot", "", entry).style.background = colour;
      entry.append(text);
    }
    for (const [text, kind, letter] of scene.badges) {
      const entry = make("span", "entry", "", legend);
      badge(kind, letter, entry);
      entry.append(text);
    }
    make("span", "entry note", scene.note, legend);
  };

  const fit = () => {
    map.invalidateSize();
    const view = window.frameElement?.startView;
    if (view) map.setView(view.centre, view.zoom, { animate: false });
    else map.fitBounds(scene.bounds, { padding: [10, 10], animate: false });
  };
  new ResizeObserver(fit).observe(map.getContainer());
  for (const event of ["pointerdown", "wheel", "keydown"]) {
    map.getContainer().addEventListener(event, () => (window.touched = true), { capture: true });
  }
  map.on("moveend", () => {
    const view = { centre: map.getCenter(), zoom: map.getZoom() };
    if (window.touched && window.frameElement) window.frameElement.startView = view;
  });
  map.on("click", (event) => report(event.latlng));
  map.attributionControl.setPrefix(false);
  if (scene.geographic) L.control.scale({ imperial: false }).addTo(map);

  const drawn = L.layerGroup().addTo(map);
  const drawLayers = () => {
    for (const [y, x, radius, colour, dashed] of scene.circles) {
      const style = { radius, color: colour, weight: 1.2, dashArray: dashed ? "4 4" : null, fillOpacity: 0.07 };
      L.circle([y, x], { ...style, interactive: false }).addTo(drawn);
    }
    const shrink = Math.min(1, Math.max(0.6, map.getSize().x / 600));
    for (const [y, x, size, category, lines] of scene.dots) {
      const [text, fillColor] = scene.colours[category];
      const style = { radius: size * shrink, fillColor, fillOpacity: 0.85, color: "#fff", weight: 0.5, opacity: 0.6 };
      L.circleMarker([y, x], style).bindTooltip(tooltip([...lines, text])).addTo(drawn);
    }
    for (const [y, x, kind, letter, lines] of scene.markers) {
      const icon = L.divIcon({ html: badge(kind, letter), className: "pin", iconSize: [20, 20] });
      const marker = L.marker([y, x], { icon, zIndexOffset: kind.includes("level2") ? 500 : 0 }).addTo(drawn);
      marker.bindTooltip(tooltip(lines)).on("click", () => report(marker.getLatLng()));
      marker.getElement().setAttribute("aria-label", lines.join(", "));
    }
  };

  // Place names keep the map readable with no tiles. Those that would collide wait for a closer zoom.
  const names = L.layerGroup().addTo(map);
  const placeNames = () => {
    names.clearLayers();
    const at = (y, x) => map.latLngToContainerPoint([y, x]);
    const taken = scene.markers.map(([y, x]) => L.bounds(at(y, x).subtract([9, 9]), at(y, x).add([9, 9])));
    const frame = L.bounds([0, 0], map.getSize());
    for (const [y, x, text] of scene.labels) {
      const box = L.bounds(at(y, x).add([11, -7]), at(y, x).add([15 + 6 * text.length, 7]));
      if (!frame.contains(box) || taken.some((other) => other.overlaps(box))) continue;
      taken.push(L.bounds(box.min.subtract([8, 8]), box.max.add([8, 8])));
      const icon = L.divIcon({ html: make("span", "", text), className: "name", iconAnchor: [-11, 8] });
      names.addLayer(L.marker([y, x], { icon, interactive: false, keyboard: false, zIndexOffset: -1000 }));
      if (names.getLayers().length >= 14) break;
    }
  };
  map.on("moveend", placeNames);

  // The dashboard calls this for another plan, which keeps the view and the tiles.
  window.showScene = (next) => {
    scene = next;
    drawn.clearLayers();
    fillLegend(); // it takes its room first, so that the map is fitted to what is left
    fit();
    drawLayers();
    placeNames();
  };
  window.showScene(scene);
  window.frameElement?.onMapReady?.();
}
