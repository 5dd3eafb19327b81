// Shows a folium page in a frame. A new page loads behind the old one and takes over its view.
export default function ({ data, parentElement, setTriggerValue }) {
  const holder = parentElement.querySelector(".holder");
  holder.style.height = `${data.height}px`;
  const [red, green, blue] = getComputedStyle(holder).color.match(/[\d.]+/g).map(Number);
  const dark = red + green + blue > 380;
  const report = (x, y) => data.clickable && setTriggerValue("click", [x, y]);

  const previous = holder.lastElementChild;
  if (previous?.page === data.page) {
    previous.onMapClick = report;
    previous.contentDocument?.documentElement?.classList.toggle("dark", dark);
    return;
  }
  const frame = Object.assign(document.createElement("iframe"), {
    title: data.title,
    page: data.page,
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
