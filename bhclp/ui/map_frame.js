// Shows a folium page in a frame. Where only the scene differs, the page on show draws it.
// Any other page loads behind the old one and takes over its view.
export default function ({ data, parentElement, setTriggerValue }) {
  const holder = parentElement.querySelector(".holder");
  holder.style.height = `${data.height}px`;
  const [red, green, blue] = getComputedStyle(holder).color.match(/[\d.]+/g).map(Number);
  const dark = red + green + blue > 380;
  const report = (x, y) => data.clickable && setTriggerValue("click", [x, y]);

  const previous = holder.lastElementChild;
  const [call, scene] = data.page.match(/drawScene\(map_\d+, (.*)\);/);
  const rest = data.page.replace(call, "");
  const show = previous?.contentWindow?.showScene;
  if (previous?.rest === rest && previous.area === data.area && (show || previous.scene === scene)) {
    if (previous.scene !== scene) show(JSON.parse(scene));
    previous.scene = scene;
    previous.onMapClick = report;
    previous.contentDocument?.documentElement?.classList.toggle("dark", dark);
    return;
  }
  const frame = Object.assign(document.createElement("iframe"), {
    title: data.title,
    rest,
    scene,
    area: data.area,
    startView: previous?.area === data.area ? previous.startView : null,
    onMapClick: report,
    srcdoc: dark ? data.page.replace("<html>", '<html class="dark">') : data.page,
  });
  // The frame's own load event would wait for the tiles, which may never come.
  frame.onMapReady = () => {
    frame.classList.add("ready");
    while (frame.previousElementSibling) frame.previousElementSibling.remove();
  };
  holder.append(frame);
}
