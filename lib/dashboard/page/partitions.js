import { byId, html, KeyedList, setText } from "./dom.js";
import { exact } from "./format.js";

const table = new KeyedList(
  byId("partition-rows"),
  () => html("tr", {}, html("th", { scope: "row" }), html("td"), html("td")),
  (row, { cells }) => cells.forEach((text, index) => setText(row.children[index], text)),
);

/** Each partition's lag, for the sources that know it. */
export function showPartitions({ operators }) {
  const rows = operators.flatMap(({ id, name, lag = {} }) =>
    Object.entries(lag).map(([partition, count]) => ({
      id: `${id} ${partition}`,
      cells: [partition, name, exact(count)],
    })),
  );
  byId("partitions").hidden = rows.length === 0;
  table.show(rows);
}
