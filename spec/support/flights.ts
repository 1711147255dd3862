import { readFileSync } from "node:fs";
import { realData } from "./files";

/** Flink does not order the timers that different keys set for one time, so these compare key by key. */
const orderedBy = { hourly: "origin", congestion: "origin", idle: "tailnum" };

/** Checks one stream's `{ ts, value }` rows against those that Flink produced. */
export function expectFlinksRows(stream, rows) {
  const text = readFileSync(realData("flights/expected", `${stream}.jsonl`), "utf8");
  const expected = text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const field = orderedBy[stream];
  const inOrder = (all) =>
    field ? all.toSorted((a, b) => a.value[field].localeCompare(b.value[field])) : all;
  expect(inOrder(rows)).toEqual(inOrder(expected));
}
