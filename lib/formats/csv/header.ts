import { areAlike, isValue, kindOf, patternOf, rolesOf, ROWS_BELOW } from "./cell-kinds";
import { folded, hasWidth, isMissing, widthOf, type SampleRow } from "./sample";

/** How far down a header is looked for. */
const MAX_ROWS_ABOVE = 50;
const COMMENT = /^\s*(#|\/\/)/;

export interface HeaderChoice {
  readonly index: number;
  /**
   * "shown": it names the wanted columns, or has words above numbers or dates. "first": only
   * comments are above it. "likely": what is above may be part of the table. "doubtful": a row
   * above fits as well. "data": the file has no header, and this is its first row. "data-like": it
   * may be either.
   */
  readonly grounds: "shown" | "first" | "likely" | "doubtful" | "data" | "data-like";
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
  if (widest === 1 || !rows.slice(0, index).some(isData)) return { index, grounds: "shown" };
  const byShape = headerByShape(rows);
  return byShape.index === index && byShape.grounds === "shown"
    ? byShape
    : { index, grounds: "likely" };
}

function headerByShape(rows: readonly SampleRow[]): HeaderChoice {
  const first = rows.findIndex((row, index) => !isComment(row, rows[index + 1]));
  const belowDetails = headerBelowDetails(rows, first);
  if (belowDetails) return belowDetails;
  const index = firstFullRow(rows, first);
  const grounds = index > first && index < MAX_ROWS_ABOVE && groundsFor(rows, first, index);
  if (grounds) return { index, grounds };
  const likeness = likenessToData(rows, first);
  if (likeness) return { index: first, grounds: likeness };
  if (standsAboveValues(rows, first)) return { index: first, grounds: "shown" };
  const width = widthOf(rows[first].cells);
  const mayBeHeader = first > 0 && width > 1 && widthOf(rows[first - 1].cells) === width;
  return { index: first, grounds: mayBeHeader ? "likely" : "first" };
}

/** The header below lines of one or two cells, such as `Account,12345`, that are no rows of its table. */
function headerBelowDetails(rows: readonly SampleRow[], first: number): HeaderChoice | undefined {
  const isDetail = (row: SampleRow) =>
    COMMENT.test(row.raw) || (widthOf(row.cells) <= 2 && !isValue(row.cells[0]));
  const end = Math.min(MAX_ROWS_ABOVE, rows.length - 1);
  let best: { choice: HeaderChoice; merit: number } | undefined;
  for (let index = first + 1; index < end && isDetail(rows[index - 1]); index++) {
    const [header, below] = [rows[index], rows[index + 1]];
    const width = widthOf(header.cells);
    const namesAll = below.cells.every(
      (cell, column) => column === 0 || !isValue(cell) || !isMissing(header.cells[column] ?? ""),
    );
    if (width < 2 || !hasWidth(below.cells, width) || below.followsBlank || !namesAll) continue;
    if (!isNames(rows, index) || !standsAboveValues(rows, index)) continue;
    const details = rows.slice(first, index).filter(({ cells }) => widthOf(cells) === 2);
    const isApart = details.length === 0 || width > 2;
    const grounds = isApart ? "shown" : groundsBesideDetails(rows, index, details);
    // One detail above another, as "By,Ann" above "Rows,2", looks like a header too.
    const merit = width * 2 + Number(isValue(below.cells[0]));
    if (grounds && merit > (best?.merit ?? 0)) best = { choice: { index, grounds }, merit };
  }
  // The table may be wider than this, below longer details.
  const isOutdone = best && widthOf(rows[firstFullRow(rows, first)].cells) > best.merit / 2;
  return isOutdone ? undefined : best?.choice;
}

/** The evidence for a header of two cells, which is no wider than the details above it. */
function groundsBesideDetails(
  rows: readonly SampleRow[],
  index: number,
  details: readonly SampleRow[],
): HeaderChoice["grounds"] | undefined {
  const { followsBlank } = rows[index];
  const [key, value] = rows[index + 1].cells;
  if (details.every(({ cells }) => cells[0].endsWith(":"))) return "shown";
  const hasValue = details.some((row) => !isWords(row));
  // Two rows of words may be a header and its units.
  if (!hasValue && !followsBlank) return undefined;
  const fitsTable = details.slice(1).some(({ cells }) => areAlike(cells[1], value));
  if (isWords(details[0]) && isValue(value) && fitsTable) {
    return isValue(key) && followsBlank ? "likely" : undefined;
  }
  if (isValue(key) || (hasValue && followsBlank)) return "shown";
  return followsBlank || !areAlike(details[0].cells[1], value) ? "likely" : undefined;
}

/** Whether a row holds values like those below it, where a header would hold names. */
export function likenessToData(
  rows: readonly SampleRow[],
  index: number,
): "data" | "data-like" | undefined {
  const { cells, raw } = rows[index];
  const roles = rolesOf(rows, index);
  const data = cells.filter((_, column) => roles[column] === "data");
  const names = cells.filter(
    (cell, column) => /name|label/.test(roles[column]) && !isMissing(cell),
  );
  if (names.length > 0)
    return data.length > names.length && roles[0] === "data" ? "data-like" : undefined;
  if (data.length > 0) {
    // Whole numbers beside a word may be sizes or codes that name columns, as in "model,10,20".
    const isPlain = roles[0] === "data" || data.some((cell) => kindOf(cell) !== "whole");
    return isPlain ? "data" : "data-like";
  }
  const below = rows.slice(index + 1).filter((row) => row.raw !== raw);
  const recurs = (cell: string, column: number) =>
    !isMissing(cell) && below.some((row) => row.cells[column] === cell);
  const isCode = (cell: string, column: number) => {
    const pattern = patternOf(cell);
    const fits = (row: SampleRow) => patternOf(row.cells[column] ?? "") === pattern;
    return pattern !== undefined && below.length > 0 && below.slice(0, ROWS_BELOW).every(fits);
  };
  return (cells.length > 1 && cells.some(recurs)) || cells.some(isCode) ? "data-like" : undefined;
}

/** The evidence that the row at `index` is the header, and that those from `first` on are titles. */
function groundsFor(
  rows: readonly SampleRow[],
  first: number,
  index: number,
): HeaderChoice["grounds"] | undefined {
  const { cells, followsBlank } = rows[index];
  const widest = Math.max(...rows.slice(first, index).map((row) => widthOf(row.cells)));
  if (!isNames(rows, index)) {
    const isBelowTitle = followsBlank && widest <= 2 && widest < widthOf(cells);
    if (isBelowTitle && likenessToData(rows, index) === "data") return "data";
    // As in "model,10,20".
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
  const { cells } = rows[index];
  return rolesOf(rows, index).some((role, column) => role === "name" && !isMissing(cells[column]));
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
    !isNames(rows, first + index) && table.slice(index + 1, MAX_ROWS_ABOVE).some(isSetOff);
  const isSetOff = (row: SampleRow) =>
    row.followsBlank &&
    isNames(rows, rows.indexOf(row)) &&
    standsAboveValues(rows, rows.indexOf(row));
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

function isWords({ cells }: SampleRow): boolean {
  return !cells.some(isValue);
}

/** Whether each cell is a word, or a value that names its column. */
function isNames(rows: readonly SampleRow[], index: number): boolean {
  return !rolesOf(rows, index).includes("data");
}

/** Whether the row has a word or a label at the top of some column of values. */
function standsAboveValues(rows: readonly SampleRow[], index: number): boolean {
  return rolesOf(rows, index).some((role) => role === "name" || role === "label");
}
