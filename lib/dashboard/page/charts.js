import { svg } from "./dom.js";

const WIDTH = 100;
const HEIGHT = 40;
const LEAST_SPAN_MS = 10_000;
const LEAST_BARS = 12;

function chart(...shapes) {
  const attributes = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" };
  const axis = svg("path", { class: "axis", d: `M0 ${HEIGHT}H${WIDTH}` });
  return svg("svg", { ...attributes, "aria-hidden": true }, axis, ...shapes);
}

/** Plots `[time, value]` pairs, with the latest at the right edge. */
export function areaChart(points, low, high) {
  if (points.length === 0) return chart();
  const end = points.at(-1)[0];
  const span = Math.max(LEAST_SPAN_MS, end - points[0][0]);
  const x = (time) => WIDTH * (1 - (end - time) / span);
  const y = (value) => HEIGHT * (1 - (value - low) / (high - low || 1));
  const line = `M${points.map(([time, value]) => `${x(time)} ${y(value)}`).join("L")}`;
  return chart(
    svg("path", { class: "area", d: `${line}V${HEIGHT}H${x(points[0][0])}Z` }),
    svg("path", { class: "line", d: line }),
    svg("path", { class: "dot", d: `M${WIDTH} ${y(points.at(-1)[1])}h0` }),
  );
}

/** Plots `[value, title]` pairs, with the latest at the right edge. */
export function barChart(bars) {
  const high = Math.max(1, ...bars.map(([value]) => value));
  const pitch = WIDTH / Math.max(LEAST_BARS, bars.length);
  const shapes = bars.map(([value, title], index) => {
    const height = Math.max(1.5, (HEIGHT * value) / high);
    const x = WIDTH - pitch * (bars.length - index - 0.3);
    const box = { x, y: HEIGHT - height, width: 0.7 * pitch, height };
    return svg("rect", { class: "bar", ...box }, svg("title", {}, title));
  });
  return chart(...shapes);
}
