// Land, borders and regions.
/* global colourOf, tooltipOf */
/* exported Land, Regions */
const shapesIn = (pane) => ({
  renderer: L.canvas({ pane, padding: 0.3 }),
  interactive: false,
  fillOpacity: 1,
});

class Land extends L.LayerGroup {
  constructor(study, { land = [], borders = [] }, state) {
    super();
    const rings = land.map((ring) => [ring]);
    this.options = { attribution: land.length ? "Natural Earth" : null };
    this.shapes = shapesIn("land");
    this.coasts = L.polygon(rings, { ...this.shapes, weight: 0.8 }).addTo(this);
    this.borders = L.polyline(borders, { ...this.shapes, weight: 1 }).addTo(this);
    this.state = state;
    study.layers.Land = this;
    study.map.getContainer().classList.toggle("coastal", land.length > 0);
  }

  set(state, restyle) {
    if (!restyle) return;
    this.coasts.setStyle({ color: colourOf("coast"), fillColor: colourOf("paper") });
    this.borders.setStyle({ color: colourOf("border") }).bringToFront();
  }
}

class Regions extends L.LayerGroup {
  constructor(study, { outlines }, state) {
    super();
    // Regions are land, also where the coast is drawn too coarsely to show it.
    const inland = { ...study.layers.Land.shapes, stroke: false, fillRule: "nonzero" };
    this.inland = L.polygon(
      outlines.map(([, rings]) => rings),
      inland,
    ).addTo(this);
    const above = { ...shapesIn("regions"), interactive: true };
    this.outlines = new Map(outlines.map(([name, rings]) => [name, L.polygon(rings, above).addTo(this)]));
    this.state = state;
    study.layers.Regions = this;
  }

  set(state, restyle) {
    const wasShaded = this.state?.shaded.length;
    this.state = state;
    if (!restyle && !wasShaded && !state.shaded.length) return;
    this.inland.setStyle({ fillColor: colourOf("paper") });
    const shaded = new Map(state.shaded.map(([name, ...rest]) => [name, rest]));
    for (const [name, outline] of this.outlines) {
      const [band, text] = shaded.get(name) ?? [];
      const fill = { fill: Boolean(text), fillColor: colourOf(`band${band}`), fillOpacity: 0.9 };
      outline.setStyle({
        color: colourOf("border"),
        weight: 0.6,
        opacity: 0.8,
        interactive: fill.fill,
        ...fill,
      });
      outline.unbindTooltip();
      if (text) outline.bindTooltip(() => tooltipOf([name, text]), { sticky: true });
    }
  }
}
