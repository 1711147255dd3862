// A footer is what stands below the table, up to the end of the file: sources, notes, a count of rows.
// It begins with a line that reads like a note, or that is short and follows a blank line, and no row
// of the table comes after it. A row that was merely cut short is neither, and stays a bad row.

import { isValue } from "./cell-kinds";
import { hasWidth, widthOf } from "./sample";

/** A footer is looked for in this many rows at the end, blank ones included. */
const MOST_ROWS = 30;
/** Words that make a note even of a row with the table's number of cells. */
const LABEL =
  /^(?:©|(?:sources?|notes?|(?:grand )?totals?):|(?:generated|exported|created|printed|downloaded) (?:on|at|by)\b|copyright\b|disclaimer\b)/i;
/** Beginnings that a record may have too. */
const MARK = /^(?:[#*†]|\/\/|-{3}|={3}|\(\d+ rows?\b|\d+ (?:rows?|records?)\b|end of\b)/i;
const SUMMARY = /^(?:sources?|notes?|(?:grand )?totals?|(?:opening|closing) balance)\b/i;
const SENTENCE = /^(?:\S+ ){3}.*\.$/;

/** A row that is not plainly one of the table. */
export interface TailRow {
  /** The index of its first line in the block. */
  readonly line: number;
  readonly raw: string;
  readonly role: "blank" | "note" | "short" | "other";
}

/** The rows since the last that was plainly one of the table. */
export class Tail {
  private rows: TailRow[] = [];

  constructor(private readonly width: number) {}

  /** Called for a row that has a cell in its last column, and none beyond. */
  clear(): void {
    if (this.rows.length > 0) this.rows = [];
  }

  add(line: number, raw: string, cells: readonly string[]): void {
    const role = this.roleOf(cells);
    if (role === undefined) return this.clear();
    if (this.rows.push({ line, raw, role }) > MOST_ROWS) this.rows.shift();
  }

  /** The line from which the rows may yet turn out to be a footer, or to stand above one. */
  get doubtfulFrom(): number | undefined {
    return this.rows.find(({ role }) => role === "blank" || role === "note")?.line;
  }

  /** The footer's first row, given that the file ends here. */
  get footer(): TailRow | undefined {
    return this.rows.find(
      ({ role }, index, rows) =>
        role === "note" || (role === "short" && rows[index - 1]?.role === "blank"),
    );
  }

  private roleOf(cells: readonly string[]): TailRow["role"] | undefined {
    const filled = widthOf(cells);
    if (filled === 0) return "blank";
    const first = cells[0].slice(0, 1000).trim();
    if (hasWidth(cells, this.width)) {
      // A spreadsheet pads a note with empty cells.
      if (filled > 1 || this.width === 1) return undefined;
      return LABEL.test(first) ? "note" : "other";
    }
    const isNote =
      [LABEL, MARK, SUMMARY].some((words) => words.test(first)) ||
      (filled === 1 && SENTENCE.test(first));
    if (isNote && !/^#\d/.test(first)) return "note";
    return filled < this.width && !isValue(first) ? "short" : "other";
  }
}
