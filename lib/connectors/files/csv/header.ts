import { folded, hasWidth, widthOf } from "./sample";
import type { SampleRow } from "./sample";

/** How far down a header is looked for. */
const MAX_ROWS_ABOVE = 50;

export interface HeaderChoice {
  readonly index: number;
  /**
   * What speaks for it. "shown": it names the wanted columns, or has words above numbers or dates.
   * "first": only comments are above it. "likely": only titles are. "doubtful": rows are.
   */
  readonly grounds: "shown" | "first" | "likely" | "doubtful";
}

/** Picks the header among a file's first rows, passing over titles, comments and export details. */
export function findHeader(rows: readonly SampleRow[], wanted: readonly string[]): HeaderChoice {
  const top = rows.slice(0, MAX_ROWS_ABOVE);
  const named = wanted.length > 0 ? top.findIndex((row) => hasNames(row, wanted)) : -1;
  if (named >= 0) return { index: named, grounds: "shown" };

  const first = Math.max(
    0,
    rows.findIndex((row, index) => !isComment(row, rows[index + 1])),
  );
  const index = firstFullRow(rows, first);
  if (index > first && index < MAX_ROWS_ABOVE && isWords(rows[index])) {
    if (standsAboveValues(rows, index)) return { index, grounds: "shown" };
    const above = rows.slice(first, index);
    // A row with a gap is no reason to doubt a header as wide as the table.
    if (above.every((row) => widthOf(row.cells) === 1)) return { index, grounds: "likely" };
    if (rows[index].followsBlank) return { index, grounds: "likely" };
    if (widthOf(rows[first].cells) < widthOf(rows[index].cells)) {
      return { index, grounds: "doubtful" };
    }
  }
  return { index: first, grounds: standsAboveValues(rows, first) ? "shown" : "first" };
}

/** The first row that fills as many cells as most rows below do. */
function firstFullRow(rows: readonly SampleRow[], first: number): number {
  // An index column has no name, so the first cell always counts.
  const filled = ({ cells }: SampleRow) => cells.filter((cell, i) => i === 0 || cell !== "").length;
  const table = rows.slice(first);
  // The lower half, since details above a short table may be as many as its rows.
  const counts = table.slice(table.length >> 1).map(filled);
  const usual = counts.sort((a, b) => a - b)[(counts.length - 1) >> 1];
  const isDetail = (row: SampleRow, index: number) =>
    !isWords(row) && table.slice(index + 1, MAX_ROWS_ABOVE).some(isSetOff);
  const isSetOff = (row: SampleRow) =>
    row.followsBlank && isWords(row) && standsAboveValues(rows, rows.indexOf(row));
  const index = table.findIndex((row, index) => filled(row) >= usual && !isDetail(row, index));
  const isBadRow = table.length === 2 && filled(table[0]) > 1;
  return first + (isBadRow ? 0 : Math.max(0, index));
}

function hasNames({ cells }: SampleRow, wanted: readonly string[]): boolean {
  const names = new Set(cells.map(folded));
  return wanted.every((name) => names.has(folded(name)));
}

/** A header may start with "#" too, as in `#,name` or `# x,y` above numbers. */
function isComment(row: SampleRow, next: SampleRow | undefined): boolean {
  if (!/^\s*(#|\/\/)/.test(row.raw) || next === undefined) return false;
  if (/^\s*(#|\/\/)/.test(next.raw) && isWords(next)) return true;
  const width = widthOf(row.cells);
  if (!hasWidth(next.cells, width)) return true;
  return isWords(next) && /^(#+|\/\/)\s+\S/.test(row.cells[0]);
}

function isValue(cell: string): boolean {
  return /^[-+−($€£]?\s?[.,]?\d[\d\s.,:/'+TZ-]*[%)$€£]?$|^(true|false)$/i.test(cell);
}

function isWords({ cells }: SampleRow): boolean {
  return !cells.some(isValue);
}

/** Whether the row has a word at the top of some column of numbers or dates. */
function standsAboveValues(rows: readonly SampleRow[], index: number): boolean {
  const below = rows.slice(index + 1, index + 6);
  const hasValues = (column: number) =>
    isValue(below[0].cells[column] ?? "") &&
    below.filter((row) => isValue(row.cells[column] ?? "")).length > below.length / 2;
  return (
    below.length > 0 &&
    rows[index].cells.some((cell, column) => cell !== "" && !isValue(cell) && hasValues(column))
  );
}
