// Draws the frontier (see plan_picker.py). Points are in people, and the axes in shares of them.
const MARGIN = { left: 62, right: 10, top: 8, bottom: 42 };
const KEY_PAUSE_MS = 120; // a held key asks the server once

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// The way from people to pixels, and round percentages about `gap` pixels apart.
function axis(values, total, from, to, gap) {
  const shares = values.map((people) => (100 * people) / total);
  const [least, most] = [Math.min, Math.max].map((pick) => shares.reduce((a, b) => pick(a, b)));
  const margin = most > least ? 0.08 * (most - least) : 1;
  const [low, high] = [least - margin, most + margin];
  const rough = ((high - low) * gap) / Math.abs(to - from);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const place = (share) => from + ((share - low) / (high - low)) * (to - from);
  const ticks = [];
  for (let k = Math.ceil(Math.max(low, 0) / step); k * step <= Math.min(high, 100); k++) {
    ticks.push([place(k * step), `${Number((k * step).toPrecision(10))} %`]);
  }
  return { ticks, pixel: (people) => place((100 * people) / total) };
}

function draw(picker) {
  const { dots, faint, total, services, chosen } = picker.data;
  const { clientWidth: width, clientHeight: height } = picker;
  if (width < 2 * MARGIN.left) return;
  const all = [...dots.map((dot) => dot.point), ...faint, chosen];
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = axis(all.map((point) => point[0]), total, MARGIN.left, right, 48);
  const y = axis(all.map((point) => point[1]), total, bottom, MARGIN.top, 36);
  picker.at = (point) => [x.pixel(point[0]), y.pixel(point[1])];
  const disc = (point, r, kind) => shape("circle", { cx: x.pixel(point[0]), cy: y.pixel(point[1]), r, class: kind });
  const title = (level, more) => shape("text", { class: "title", ...more }, `People with ${services[level]}`);
  const parts = [
    ...x.ticks.flatMap(([at, text]) => [
      shape("line", { x1: at, x2: at, y1: MARGIN.top, y2: bottom }),
      shape("text", { x: at, y: bottom + 16 }, text),
    ]),
    ...y.ticks.flatMap(([at, text]) => [
      shape("line", { x1: MARGIN.left, x2: right, y1: at, y2: at }),
      shape("text", { x: MARGIN.left - 5, y: at + 4, class: "side" }, text),
    ]),
    title(0, { x: (MARGIN.left + right) / 2, y: height - 6 }),
    title(1, { transform: `translate(12 ${(MARGIN.top + bottom) / 2}) rotate(-90)` }),
  ];
  if (faint.length) {
    parts.push(
      ...faint.map((point) => disc(point, 2.5, "faint")),
      shape("circle", { cx: MARGIN.left + 9, cy: bottom - 11, r: 2.5, class: "faint" }),
      shape("text", { x: MARGIN.left + 17, y: bottom - 7, class: "key" }, "Without the rules"),
    );
  }
  parts.push(...dots.map((dot) => disc(dot.point, dots.length < 150 ? 4.5 : 2.5, "dot")));
  picker.ring = disc(chosen, 9, "ring");
  picker.querySelector("svg").replaceChildren(...parts, picker.ring);
}

function nearest(picker, [x, y]) {
  const apart = picker.data.dots.map(({ point }) => picker.at(point)).map(([a, b]) => Math.hypot(a - x, b - y));
  return apart.indexOf(apart.reduce((a, b) => Math.min(a, b)));
}

function lines({ dots, services }, index) {
  const figures = dots[index].texts.map((text, level) => `${text} with ${services[level]}`);
  return [`Plan ${index + 1} of ${dots.length}`, ...figures];
}

function ring(picker, point) {
  if (!picker.ring) return;
  const [x, y] = picker.at(point);
  picker.ring.setAttribute("cx", x);
  picker.ring.setAttribute("cy", y);
  picker.index = nearest(picker, [x, y]);
  const exact = String(picker.data.dots[picker.index].point) === String(point);
  picker.ariaValueNow = picker.index + 1;
  picker.ariaValueText = exact ? lines(picker.data, picker.index).join(". ") : "A plan off the frontier";
}

function listen(picker) {
  const tip = picker.querySelector("p");
  const under = ({ clientX, clientY }) => {
    const box = picker.getBoundingClientRect();
    return nearest(picker, [clientX - box.x, clientY - box.y]);
  };
  const pick = (index, pause) => {
    const { point } = picker.data.dots[index];
    ring(picker, point);
    clearTimeout(picker.timer);
    picker.timer = setTimeout(() => ((picker.timer = null), picker.report(point)), pause);
  };
  picker.onclick = (event) => pick(under(event), 0);
  picker.onkeydown = (event) => {
    const last = picker.data.dots.length - 1;
    const tenth = Math.ceil(last / 10);
    const moves = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, PageDown: tenth, PageUp: -tenth };
    const move = { ...moves, End: last, Home: -last }[event.key];
    if (move === undefined) return;
    event.preventDefault();
    pick(Math.max(0, Math.min(last, picker.index + move)), KEY_PAUSE_MS);
  };
  picker.onpointermove = (event) => {
    if (event.pointerType !== "mouse") return;
    const index = under(event);
    picker.querySelector(".near")?.classList.remove("near");
    picker.querySelectorAll(".dot")[index].classList.add("near");
    tip.textContent = lines(picker.data, index).join("\n");
    tip.classList.toggle("low", picker.at(picker.data.dots[index].point)[1] < picker.clientHeight / 2);
    tip.hidden = false;
  };
  picker.onpointerleave = () => {
    tip.hidden = true;
    picker.querySelector(".near")?.classList.remove("near");
  };
  new ResizeObserver(() => (draw(picker), ring(picker, picker.data.chosen))).observe(picker);
}

export default function ({ data, parentElement, setTriggerValue }) {
  const picker = parentElement.querySelector(".picker");
  if (!picker.data) listen(picker);
  const onFrontier = data.dots.some((dot) => String(dot.point) === String(data.chosen));
  const picture = JSON.stringify({ ...data, chosen: onFrontier || data.chosen });
  Object.assign(picker, { data, ariaLabel: data.label, ariaValueMin: 1, ariaValueMax: data.dots.length });
  picker.report = (point) => setTriggerValue("pick", point);
  if (picker.picture !== picture) draw(picker);
  picker.picture = picture;
  if (!picker.timer) ring(picker, data.chosen);
}
