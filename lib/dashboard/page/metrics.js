import { byId, html, KeyedList, setText } from "./dom.js";
import { measure, plural } from "./format.js";

const SHOWN_QUANTILES = new Map([
  [0.5, "median"],
  [0.95, "95%"],
  [0.99, "99%"],
]);

const table = new KeyedList(byId("metric-rows"), createRow, updateRow);

export function showMetrics({ operators }) {
  const rows = operators.flatMap(({ id, name, metrics = [] }) =>
    metrics.map((metric) => ({
      id: JSON.stringify([id, metric.name, metric.labels]),
      cells: [titleOf(metric), name, metric.kind, valueOf(metric)],
    })),
  );
  byId("user-metrics").hidden = rows.length === 0;
  table.show(rows);
}

function titleOf({ name, labels }) {
  const pairs = labels.map(([key, value]) => `${key}: ${value}`);
  return pairs.length === 0 ? name : `${name} (${pairs.join(", ")})`;
}

function valueOf({ kind, count, value, rate, summary }) {
  if (kind === "counter") return measure(count);
  if (kind === "gauge") return typeof value === "string" ? value : measure(value);
  if (kind === "meter") return `${measure(rate)}/s · ${plural(count, "event")}`;
  if (summary === undefined) return plural(count, "value");
  const figures = [
    ["min", summary.min],
    ...summary.quantiles
      .filter(([quantile]) => SHOWN_QUANTILES.has(quantile))
      .map(([quantile, figure]) => [SHOWN_QUANTILES.get(quantile), figure]),
    ["max", summary.max],
    ["mean", summary.mean],
  ].map(([label, figure]) => `${label} ${measure(figure)}`);
  return [...figures, plural(count, "value")].join(" · ");
}

function createRow({ cells }) {
  return html("tr", {}, html("th", { scope: "row" }), ...cells.slice(1).map(() => html("td")));
}

function updateRow(row, { cells }) {
  cells.forEach((text, index) => setText(row.children[index], text));
}
