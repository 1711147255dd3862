import { folded, hasWidth, isMissing, widthOf, type SampleRow } from "./sample";

/** How far down a header is looked for. */
const MAX_ROWS_ABOVE = 50;
const COMMENT = /^\s*(#|\/\/)/;

export interface HeaderChoice {
  readonly index: number;
  /**
   * "shown": it names the wanted columns, or has words above numbers or dates. "first": only
   * comments are above it. "likely": what is above may be part of the table. "doubtful": a row
   * above fits as well.
   */
  readonly grounds: "shown" | "first" | "likely" | "doubtful";
}

/** Picks the header among a file's first rows, passing over titles, comments and export details. */
export function findHeader(rows: readonly SampleRow[], wanted: readonly string[]): HeaderChoice {
  return (wanted.length > 0 && headerNaming(rows, wanted)) || headerByShape(rows);
}

function headerNaming(
  rows: readonly SampleRow[],
  wanted: readonly string[],
): HeaderChoice | undefined {
  const named = rows.slice(0, MAX_ROWS_ABOVE).filter((row) => hasNames(row, wanted));
  // A title or a detail such as "Date,2024-01-31" may have a column's name too.
  const widest = Math.max(...named.map((row) => widthOf(row.cells)));
  const index = rows.findIndex((row) => named.includes(row) && widthOf(row.cells) === widest);
  if (index < 0) return undefined;
  const isData = (row: SampleRow) =>
    widthOf(row.cells) >= widest && !isWords(row) && !COMMENT.test(row.raw);
  return { index, grounds: widest > 1 && rows.slice(0, index).some(isData) ? "likely" : "shown" };
}

function headerByShape(rows: readonly SampleRow[]): HeaderChoice {
  const first = rows.findIndex((row, index) => !isComment(row, rows[index + 1]));
  const index = firstFullRow(rows, first);
  const grounds = index > first && index < MAX_ROWS_ABOVE && groundsFor(rows, first, index);
  if (grounds) return { index, grounds };
  if (standsAboveValues(rows, first)) return { index: first, grounds: "shown" };
  const width = widthOf(rows[first].cells);
  const mayBeHeader = first > 0 && width > 1 && widthOf(rows[first - 1].cells) === width;
  return { index: first, grounds: mayBeHeader ? "likely" : "first" };
}

/** The evidence that the row at `index` is the header, and that those from `first` on are titles. */
function groundsFor(
  rows: readonly SampleRow[],
  first: number,
  index: number,
): HeaderChoice["grounds"] | undefined {
  const { cells, followsBlank } = rows[index];
  const widest = Math.max(...rows.slice(first, index).map((row) => widthOf(row.cells)));
  if (!isWords(rows[index])) {
    // As in "name,2023,2024".
    return widest === 1 && !isValue(cells[0]) && index + 1 < rows.length ? "doubtful" : undefined;
  }
  const isNarrow = widest < widthOf(cells);
  const isApart = widest === 1 || followsBlank;
  const isShown = standsAboveValues(rows, index);
  if (isShown && isNarrow && isApart) return "shown";
  if (isShown || isApart) return "likely";
  return isNarrow ? "doubtful" : undefined;
}

/** Whether this row has words, such as units, where the next rows have values. */
export function looksLikeUnits(rows: readonly SampleRow[], index: number): boolean {
  if (index + 2 >= rows.length || !isWords(rows[index])) return false;
  const cells = rows[index].cells.map((cell) => (isMissing(cell) ? "" : cell));
  return standsAboveValues(rows.with(index, { ...rows[index], cells }), index);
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
  if (!COMMENT.test(row.raw) || next === undefined) return false;
  const width = widthOf(row.cells);
  if (row.cells[0] === "#" && width > 1) return false;
  if (!hasWidth(next.cells, width)) return true;
  if (width === 1 && COMMENT.test(next.raw)) return true;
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
