// A plan's facilities. Pointing at one points the map at it, with no trip to the server.
const element = (tag, className, ...children) => {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
};
const point = (detail) => window.dispatchEvent(new CustomEvent("bhclp:point", { detail }));

function item({ site, level, name, people, cost, about, position, moved }, changed) {
  const label = Object.assign(element("span", "name", name), { title: name });
  const badge = moved ? element("span", "moved", changed) : "";
  const summary = element("summary", "", label, badge, element("span", "people", people));
  if (cost) summary.append(element("span", "cost", cost));
  const more = element("p", "", about, " ", element("span", "position", position));
  const row = Object.assign(element("details", "", summary, more), { name: "facility" });
  summary.onmouseenter = summary.onfocus = () => point({ site, level, go: false });
  summary.onmouseleave = summary.onblur = () => point(null);
  summary.onclick = () => point({ site, level, go: !row.open });
  return row;
}

export default function ({ data, parentElement }) {
  const holder = parentElement.querySelector(".list");
  const shown = JSON.stringify(data);
  if (holder.shown === shown) return; // an open row stays open
  Object.assign(holder, { shown, ariaLabel: data.title });
  const status = holder.querySelector(".status");
  status.textContent = data.moved;
  const groups = data.groups.flatMap((group) => [
    element("h2", "", element("span", "", group.title), element("span", "column", group.column)),
    ...group.rows.map((row) => item(row, data.changed)),
    group.rest ? element("p", "", group.rest) : "",
  ]);
  holder.querySelector(".groups").replaceChildren(...groups);
}
