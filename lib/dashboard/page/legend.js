import { byId, html, KeyedList, setText } from "./dom.js";

const KINDS = [
  { id: "main", label: "main" },
  { id: "side", label: "side output" },
  { id: "late", label: "late", isCounted: true },
  { id: "failed", label: "failed", isCounted: true },
  { id: "unread", label: "unread", isCounted: true },
];

const legend = new KeyedList(
  byId("legend"),
  ({ id, label }) => html("button", { type: "button", class: id }, `${label} `, html("strong")),
  (button, { streams, isCounted, onChoose }) => {
    button.disabled = streams.length === 0;
    button.title = button.disabled ? "" : "Go to the next such branch";
    button.onclick = () => onChoose(streams);
    setText(button.lastChild, isCounted && !button.disabled ? String(streams.length) : "");
  },
);

/** Counts the branches that need a look, and leads to them, as they may be out of view. */
export function showLegend(river, onChoose) {
  const used = river.streams.filter(({ count }) => count > 0);
  const ofKind = (id) =>
    used.filter(({ kind, remarks }) => kind === id || (id === "unread" && remarks.includes(id)));
  legend.show(KINDS.map((kind) => ({ ...kind, streams: ofKind(kind.id), onChoose })));
}
