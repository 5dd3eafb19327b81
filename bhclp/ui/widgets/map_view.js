// The two halves of a map (see map_view.py): a frame with the blank folium map, and the state to show in it.
// They arrive in either order, and meet in `window.bhclpMaps`.
async function draw({ frame, wanted }) {
  if (!frame?.study || !frame.isConnected || wanted?.base !== frame.base) return;
  const [red, green, blue] = getComputedStyle(frame)
    .color.match(/[\d.]+/g)
    .map(Number);
  const dark = red + green + blue > 380;
  const state = JSON.stringify([wanted.state, dark]);
  if (frame.state !== state) {
    frame.state = state;
    frame.drawn = frame.study.show(wanted.state, dark);
  }
  frame.study.map.doubleClickZoom[wanted.clickable ? "disable" : "enable"]();
  await frame.drawn;
  if (frame.pointed !== wanted.pointed) frame.study.pointAt((frame.pointed = wanted.pointed));
  frame.classList.add("ready");
  while (frame.previousElementSibling) frame.previousElementSibling.remove();
}

// Another base loads behind the old one, and takes over its view.
function load(map, holder, { base, extent, page, title }) {
  const previous = holder.lastElementChild;
  const frame = Object.assign(document.createElement("iframe"), {
    title,
    base,
    extent,
    startView: previous?.extent === extent ? previous.startView : null,
    onMapClick: (...click) => map.report?.(click),
    // The frame's own load event would wait for the tiles, which may never come.
    onMapReady: (study) => draw({ ...map, frame: Object.assign(frame, { study, state: null }) }),
    srcdoc: page,
  });
  holder.append((map.frame = frame));
}

export default function ({ data, parentElement, setTriggerValue }) {
  if (!window.bhclpMaps) {
    window.bhclpMaps = new Map();
    // A list points at a facility with { site, go }, or at none with null.
    window.addEventListener("bhclp:point", ({ detail }) => {
      for (const { frame } of window.bhclpMaps.values()) {
        if (frame?.isConnected) frame.study?.pointAt(detail?.site, detail?.go);
      }
    });
  }
  if (!window.bhclpMaps.has(data.map)) window.bhclpMaps.set(data.map, {});
  const map = window.bhclpMaps.get(data.map);
  const holder = parentElement.querySelector(".holder");
  if (data.state) {
    map.wanted = data;
    map.report = (click) => data.clickable && setTriggerValue("click", click);
  } else {
    holder.classList.add("framed");
    holder.style.height = data.height;
    if (holder.lastElementChild?.base !== data.base) load(map, holder, data);
  }
  draw(map);
}
