import { byId, html, isPressed, onToggle, setText } from "./dom.js";
import { instant, plural } from "./format.js";
import { describeRoute } from "./routes.js";
import { fetchRecords } from "./server.js";

const PROMPT = "Select a branch to see what it carries. Arrow keys move along the river.";
/** Strings, numbers and constants, in the way that records are described. */
const TOKEN =
  /("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')|(?<![\w$])(-?\d[\w.+-]*|true|false|null|undefined)(?![\w$])/g;

const [list, hold] = [byId("record-list"), byId("hold")];
let shown = {};
let requests = 0;

onToggle(hold, () => showRecords(shown.frame, shown.stream));

/** Shows the latest records of the selected branch, unless the reader is holding them still. */
export async function showRecords(frame, stream) {
  const request = ++requests;
  const isNew = stream?.id !== shown.stream?.id;
  shown = { ...shown, frame, stream };
  byId("records").className = `card ${stream?.kind ?? ""}`;
  hold.hidden = !stream?.isOutput || (frame.lastRecords !== undefined && !isPressed(hold));
  if (isNew) hold.setAttribute("aria-pressed", false);
  const source =
    stream && `${describeRoute(frame.river, stream)} · ${plural(stream.count, "record")}`;
  setText(byId("records-source"), source ?? "");

  if (!stream) return showList([], PROMPT);
  if (!stream.isOutput) return showList([], whyNoRecords(stream));
  if (isPressed(hold)) return;
  if (isNew) showList([], "");
  const records = frame.lastRecords ? frame.lastRecords[stream.id] : await fetchRecords(stream.id);
  if (request !== requests) return;
  if (records) showList(records, whyNoneYet(stream, frame));
  else if (isNew) showList([], "The job does not answer.");
}

function whyNoRecords({ kind }) {
  if (kind === "late") return "These were dropped. To keep them, call sideOutputLateData(tag).";
  if (kind === "failed") return "These became dead letters, on no tag of this operator.";
  return "Several more tags that nothing reads. The metrics count each of them.";
}

function whyNoneYet({ count }, { lastRecords }) {
  if (count === 0) return `No record ${lastRecords ? "came this way" : "has come this way yet"}.`;
  if (lastRecords) return "None was sampled while the page was open.";
  return "Waiting for the next record. Records are sampled only while a page is open.";
}

function showList(records, emptyText) {
  byId("records-empty").hidden = records.length > 0;
  setText(byId("records-empty"), emptyText);
  list.hidden = records.length === 0;
  const key = JSON.stringify(records);
  if (key === shown.key) return;
  shown.key = key;
  list.replaceChildren(...records.toReversed().map(recordItem));
}

function recordItem({ text, timestamp }) {
  const time = timestamp === undefined ? "no timestamp" : instant(timestamp);
  return html("li", {}, html("span", { class: "time" }, time), html("code", {}, ...tint(text)));
}

function tint(text) {
  const parts = [];
  let end = 0;
  for (const { 0: token, 1: string, index } of text.matchAll(TOKEN)) {
    parts.push(
      text.slice(end, index),
      html("span", { class: string ? "string" : "number" }, token),
    );
    end = index + token.length;
  }
  return [...parts, text.slice(end)];
}
