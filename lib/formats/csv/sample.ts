import { isEmpty, RowScanner } from "./row-scanner";

/** A row from the top of a file. */
export interface SampleRow {
  /** Its first line and the one after its last, from 1. */
  readonly line: number;
  readonly nextLine: number;
  readonly raw: string;
  /** Trimmed. */
  readonly cells: readonly string[];
  readonly hasBadQuotes: boolean;
  readonly followsBlank: boolean;
}

/** The first rows that are not blank, from `firstLine` on. */
export function sampleRows(
  text: string,
  delimiter: string,
  firstLine: number,
  count: number,
): SampleRow[] {
  const scanner = new RowScanner(text, delimiter, true);
  const rows: SampleRow[] = [];
  while (scanner.line + 1 < firstLine && !scanner.isAtEnd) scanner.skipLine();
  for (let followsBlank = false; rows.length < count && !scanner.isAtEnd;) {
    const scanned = scanner.next();
    const { raw, rowLine, line } = scanner;
    // The sample may end in the middle of a long cell, whose lines are not rows.
    if (scanned === "unclosed" && rows.length > 0 && !raw.startsWith("#")) break;
    const hasBadQuotes = typeof scanned === "string";
    const cells = hasBadQuotes ? [raw] : scanned.map((cell) => cell.trim());
    const isBlank = cells.every(isEmpty);
    if (!isBlank) {
      rows.push({ line: rowLine + 1, nextLine: line + 1, raw, cells, hasBadQuotes, followsBlank });
    }
    followsBlank = isBlank;
  }
  return rows;
}

/** How many cells there are, up to the last that is not empty. */
export function widthOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => !isEmpty(cell)) + 1;
}

/** Whether a row has a cell for each of `width` columns, and nothing beyond them. */
export function hasWidth(cells: readonly string[], width: number): boolean {
  return cells.length === width || (cells.length > width && widthOf(cells) <= width);
}

/** A column's name as it is compared with one that the user gave. */
export function folded(name: string): string {
  return name.trim().normalize().toLowerCase();
}

/** Whether a trimmed cell stands for no value, as R, pandas, spreadsheets and databases write it. */
export function isMissing(cell: string): boolean {
  return cell.length <= 4 && /^(|na|n\/a|#n\/a|nan|null|\\n)$/i.test(cell);
}
