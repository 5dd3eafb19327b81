// The two halves of a map (see map_view.py): a frame with the ground, and the scene to draw in it.
// They arrive in either order, and meet in `window.bhclpMaps`.
export default function ({ data, parentElement, setTriggerValue }) {
  if (!window.bhclpMaps) {
    window.bhclpMaps = new Map();
    // A list points at a facility with { site, go }, or at none with null.
    window.addEventListener("bhclp:point", ({ detail }) => {
      for (const { frame } of window.bhclpMaps.values())
        frame?.contentWindow?.pointAt?.(detail?.site, detail?.go);
    });
  }
  if (!window.bhclpMaps.has(data.map)) window.bhclpMaps.set(data.map, {});
  const map = window.bhclpMaps.get(data.map);
  const holder = parentElement.querySelector(".holder");

  const draw = async () => {
    const { frame, wanted } = map;
    const page = frame?.contentWindow;
    if (!page?.showScene || wanted?.ground !== frame.ground) return;
    const [red, green, blue] = getComputedStyle(frame)
      .color.match(/[\d.]+/g)
      .map(Number);
    const dark = red + green + blue > 380;
    const state = JSON.stringify([wanted.scene, dark]);
    if (frame.state !== state) {
      frame.state = state;
      frame.drawn = page.showScene(wanted.scene, dark);
    }
    await frame.drawn;
    if (frame.pointed !== wanted.pointed) page.pointAt((frame.pointed = wanted.pointed));
    frame.classList.add("ready");
    while (frame.previousElementSibling) frame.previousElementSibling.remove();
  };

  if (data.scene) {
    map.wanted = data;
    map.report = (x, y) => data.clickable && setTriggerValue("click", [x, y]);
  } else {
    holder.classList.add("framed");
    holder.style.height = data.height;
    const previous = holder.lastElementChild;
    if (previous?.ground !== data.ground) {
      // Another ground loads behind the old one, and takes over its view.
      map.frame = Object.assign(document.createElement("iframe"), {
        title: "Map",
        ground: data.ground,
        area: data.area,
        startView: previous?.area === data.area ? previous.startView : null,
        onMapClick: (x, y) => map.report?.(x, y),
        srcdoc: data.page,
      });
      // The frame's own load event would wait for the tiles, which may never come.
      map.frame.onMapReady = () => {
        map.frame.state = null;
        draw();
      };
      holder.append(map.frame);
    }
  }
  draw();
}
