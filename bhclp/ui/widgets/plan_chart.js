// Takes the clicks on a Plotly chart of plans, and moves its ring (see plan_chart.py).
/* global Plotly */
const NEAR_PIXELS = 60; // as far as the chart's hover reaches
const SLIDER_PAUSE_MS = 120; // a held key asks the server once

const chartOf = (key) => document.querySelector(`.st-key-${key} .js-plotly-plot`);

// Plotly's own click reports the dot last hovered over, which lags behind a quick hand and a finger.
function planUnder(chart, { clientX, clientY }) {
  const box = chart.querySelector(".nsewdrag").getBoundingClientRect();
  const [[left, right], [bottom, top]] = [chart.layout.xaxis.range, chart.layout.yaxis.range];
  let [nearest, least] = [null, NEAR_PIXELS];
  for (const { x, y, customdata, visible } of chart.data) {
    for (const [k, point] of (visible === "legendonly" ? [] : (customdata ?? [])).entries()) {
      const across = box.left + (box.width * (x[k] - left)) / (right - left) - clientX;
      const down = box.top + (box.height * (top - y[k])) / (top - bottom) - clientY;
      if (Math.hypot(across, down) < least) [nearest, least] = [point, Math.hypot(across, down)];
    }
  }
  return nearest;
}

// Brings a chart, which Streamlit may have just built, in line with the chosen plan.
function adjust(control) {
  const chart = chartOf(control.data.chart);
  if (!chart?.layout?.xaxis?.range || !chart.querySelector(".nsewdrag")) return;
  const changes = {};
  // A drag zooms with a mouse, and scrolls the page with a finger.
  if (!chart.layout.dragmode && matchMedia("(pointer: fine)").matches) changes.dragmode = "zoom";
  const [ring, shares] = [chart.layout.shapes?.[0], control.ring];
  if (ring && shares && String([ring.xanchor, ring.yanchor]) !== String(shares)) {
    changes["shapes[0].visible"] = true;
    // Kept in the figure, which outlives the element. With `layout.meta`, users' names would be templates.
    const growth = JSON.parse(ring.name ?? "{}");
    ["x", "y"].forEach((axis, k) => {
      // An axis grows to take in the ring, and goes back once the ring has moved on.
      const [now, [before, grown] = []] = [chart.layout[`${axis}axis`].range, growth[axis]];
      const [low, high] = String(now) === String(grown) ? before : now;
      const [share, margin] = [shares[k], 0.08 * (high - low)];
      const range = [share < low ? share - margin : low, share > high ? share + margin : high];
      changes[`shapes[0].${axis}anchor`] = share;
      growth[axis] = [[low, high], range];
      if (String(range) !== String(now)) changes[`${axis}axis.range`] = range;
    });
    changes["shapes[0].name"] = JSON.stringify(growth);
  }
  if (Object.keys(changes).length) Plotly.relayout(chart, changes);
}

function showChosen(control, point) {
  const { points, totals, chosen, said, other, title: pattern } = control.data.slider;
  const input = control.querySelector("input");
  const index = points.findIndex((plan) => String(plan) === String(point));
  const title = index < 0 ? other : pattern.replace("#", index + 1);
  input.max = points.length;
  input.value = 1 + (index < 0 ? points.findLastIndex((plan) => plan[0] <= point[0]) : index);
  input.ariaValueText = String(point) === String(chosen) ? `${title}: ${said}` : title;
  control.querySelector("span").textContent = title;
  control.ring = point.map((people, k) => people * (100 / totals[k]));
  adjust(control);
}

function pick(control, point, pause) {
  clearTimeout(control.timer);
  control.timer = setTimeout(() => {
    control.timer = null;
    control.report(point);
    if (control.data.slider && !pause) setTimeout(() => showChosen(control, point));
  }, pause);
  if (pause) showChosen(control, point);
}

function listen(control) {
  const onClick = (event) => {
    const chart = chartOf(control.data.chart);
    const point =
      event.target.matches?.(".nsewdrag") && chart?.contains(event.target) && planUnder(chart, event);
    if (point) pick(control, point, 0);
  };
  const input = control.querySelector("input");
  input.oninput = () => pick(control, control.data.slider.points[input.value - 1], SLIDER_PAUSE_MS);
  const watcher = new MutationObserver(() => {
    control.frame ??= requestAnimationFrame(() => ((control.frame = null), adjust(control)));
  });
  watcher.observe(document.querySelector('[data-testid="stMain"]'), { childList: true, subtree: true });
  addEventListener("click", onClick, true);
  return () => {
    watcher.disconnect();
    removeEventListener("click", onClick, true);
  };
}

export default function ({ data, parentElement, setTriggerValue }) {
  const control = parentElement.querySelector("label");
  Object.assign(control, { data, hidden: !data.slider, report: (point) => setTriggerValue("pick", point) });
  control.stop?.();
  control.stop = listen(control);
  if (data.slider) control.querySelector("input").ariaLabel = data.slider.label;
  if (data.slider && !control.timer) showChosen(control, data.slider.chosen);
  else adjust(control);
  return () => control.stop();
}
