import { byId, html, KeyedList, setText } from "./dom.js";
import { brief, exact, instantToSecond, percent } from "./format.js";
import { NOTABLE_BACKPRESSURE } from "./tiles.js";

const table = new KeyedList(byId("operator-rows"), createRow, updateRow);

export function showOperators({ operators, river, activity, endOfTime }, onChoose) {
  const watermarkText = (time) =>
    time === undefined ? "–" : time >= endOfTime ? "ended" : instantToSecond(time);
  const rows = operators.map(({ id, name, ...counts }) => {
    const { rate = 0, backpressure = 0 } = activity.find((each) => each.id === id) ?? {};
    const cells = [
      [river.gates.find((gate) => gate.id === id)?.kind ?? ""],
      [brief(rate)],
      [exact(counts.recordsIn)],
      [exact(counts.recordsOut)],
      [exact(Object.values(counts.sideOutputs).reduce((sum, count) => sum + count, 0))],
      [exact(counts.lateRecordsDropped), counts.lateRecordsDropped > 0 && "late"],
      [exact(counts.recordsFailed), counts.recordsFailed > 0 && "failed"],
      [percent(backpressure), backpressure >= NOTABLE_BACKPRESSURE && "late"],
      [watermarkText(counts.watermark)],
    ];
    return { id, name, cells, onChoose };
  });
  table.show(rows);
}

function createRow({ id, cells, onChoose }) {
  const button = html("button", { type: "button", title: "Find in the graph" });
  button.addEventListener("click", () => onChoose(id));
  return html("tr", {}, html("th", { scope: "row" }, button), ...cells.map(() => html("td")));
}

function updateRow(row, { name, cells }) {
  const [heading, ...nodes] = row.children;
  setText(heading.firstChild, name);
  cells.forEach(([text, alarm], index) => {
    setText(nodes[index], text);
    nodes[index].className = alarm ? `alarm ${alarm}` : /^(0%?|–)$/.test(text) ? "nothing" : "";
  });
}
