import { byId, html, KeyedList, setText } from "./dom.js";
import { percent, size } from "./format.js";

const table = new KeyedList(
  byId("state-rows"),
  () => html("tr", {}, html("th", { scope: "row" }), html("td"), html("td"), html("td")),
  (row, { cells }) => cells.forEach((text, index) => setText(row.children[index], text)),
);

/** Each operator's state, in a job with the disk back end. */
export function showState({ operators }) {
  const rows = operators.flatMap(({ id, name, state }) => {
    if (!state) return [];
    const { cacheBytes, diskBytes, lookups, misses } = state;
    const hitRate = lookups === 0 ? "–" : percent(Math.max(0, 1 - misses / lookups));
    return { id, cells: [name, size(cacheBytes), size(diskBytes), hitRate] };
  });
  byId("state-use").hidden = rows.length === 0;
  table.show(rows);
}
