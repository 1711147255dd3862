import { isMissing, widthOf, type SampleRow } from "./sample";

/** What a cell looks like. All but the first two are values, which columns are seldom named by. */
export type CellKind = "missing" | "word" | "whole" | "fraction" | "date" | "flag" | "address";

const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}";
const DATE = new RegExp(
  `^(?:\\d{1,4}[-/.]\\d\\d?[-/.]\\d{1,4}(?:[T ]\\d.*)?|\\d{4}-\\d\\d|\\d\\d?:\\d\\d(?::[\\d.]+)?|` +
    `(?:\\d\\d?[-. ]+${MONTH}[-,. ]+|${MONTH}\\.? \\d\\d?,? )\\d{2,4}(?:,? \\d.*)?)$`,
  "i",
);
const NUMBER = /^[-+−($€£]{0,2}\s?[.,]?\d[\d\s.,:/'+TZ-]*[%)$€£]?$/i;
const ADDRESS = /^(?:[\w.+-]+@[\w-]+\.[\w.-]+|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/i;
const YEAR = /^(?:1[89]|2[01])\d\d$/;
const LONGEST_VALUE = 100;
/** How many rows show what a column holds. */
export const ROWS_BELOW = 5;

export function kindOf(cell: string): CellKind {
  if (isMissing(cell)) return "missing";
  if (cell.length > LONGEST_VALUE) return "word";
  if (DATE.test(cell)) return "date";
  if (NUMBER.test(cell)) return /\d[.,]\d/.test(cell) ? "fraction" : "whole";
  if (/^(true|false)$/i.test(cell)) return "flag";
  return ADDRESS.test(cell) ? "address" : "word";
}

export function isValue(cell: string): boolean {
  const kind = kindOf(cell);
  return kind !== "word" && kind !== "missing";
}

/** What links, paths, or codes such as `AB-1234` have in common. A plain word has no pattern. */
export function patternOf(cell: string): string | undefined {
  if (/^(?:[a-z]{2,10}:\/\/|\/\w|[a-z]:\\)/i.test(cell)) return "link";
  if (cell.length > LONGEST_VALUE || !/\d.*\d/.test(cell)) return undefined;
  if (/^[\da-f]{16,}$/i.test(cell)) return `hex ${cell.length}`;
  return cell
    .replace(/\d+/g, "9")
    .replace(/\p{Lu}+/gu, "A")
    .replace(/\p{Ll}+/gu, "a");
}

/** Whether two cells could stand in one column. */
export function areAlike(first: string, second: string): boolean {
  const [a, b] = [first, second].map((cell) => kindOf(cell).replace("fraction", "whole"));
  return a === b;
}

/**
 * What a cell is to the column below it. A "name" is a word above values. A "label" is a value that
 * names its column, as a year above amounts does. "data" is a value like those below it.
 */
export type CellRole = "name" | "label" | "data" | "unknown";

const rolesByRow = new WeakMap<SampleRow, CellRole[]>();

export function rolesOf(rows: readonly SampleRow[], index: number): CellRole[] {
  const row = rows[index];
  let roles = rolesByRow.get(row);
  if (roles !== undefined) return roles;
  // The footer of a short table says nothing of its columns.
  const below = rows
    .slice(index + 1, index + 1 + ROWS_BELOW)
    .filter(({ cells }, _, [next]) => widthOf(cells) > 1 || widthOf(next.cells) === 1);
  const isNumbered = (other: SampleRow) => numberedFrom(other.cells) < other.cells.length;
  const firstNumbered = below.some(isNumbered) ? Infinity : numberedFrom(row.cells);
  roles = row.cells.map((cell, column): CellRole => {
    if (column >= firstNumbered) return "label";
    const cells = below.map(({ cells }) => cells[column] ?? "");
    if (isValue(cell)) return isLabel(row.cells, column, cells) ? "label" : "data";
    const hasValues = isValue(cells[0] ?? "") && cells.filter(isValue).length > cells.length / 2;
    return cell !== "" && hasValues ? "name" : "unknown";
  });
  rolesByRow.set(row, roles);
  return roles;
}

function isLabel(row: readonly string[], column: number, below: readonly string[]): boolean {
  const cell = row[column];
  const values = below.filter(isValue);
  const neighbours = [row[column - 1], row[column + 1]].map((other) => other ?? "");
  if (YEAR.test(cell)) {
    const isInSeries = neighbours.some((other) => YEAR.test(other) && other !== cell);
    const years = values.filter((value) => YEAR.test(value)).length;
    return isInSeries ? years < Math.max(1, values.length) : values.length > 0 && years === 0;
  }
  if (kindOf(cell) !== "date") return false;
  if (values.length === 0) return neighbours.some((other) => kindOf(other) === "date");
  return values.every((value) => kindOf(value) !== "date");
}

/** The column from which a row counts 0, 1, 2 or 1, 2, 3 to its end, as pandas names columns. */
function numberedFrom(cells: readonly string[]): number {
  const first = cells.findIndex((cell) => cell === "0" || cell === "1");
  const counted = cells.slice(first);
  const counts = counted.every((cell, step) => cell === String(Number(counted[0]) + step));
  return first >= 0 && counted.length > 2 && counts ? first : Infinity;
}
