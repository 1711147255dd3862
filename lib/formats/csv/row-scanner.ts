import { CR, isLineEnd, LF } from "../text/line-ends";

const QUOTE = 0x22;
const SPACE = 0x20;
const TAB = 0x09;
/** Cells past this many are only counted, so that a long line of delimiters takes no memory. */
export const MAX_COLUMNS = 100_000;
const UNESCAPE_CHARACTERS = 64 * 1024;

/** What stopped a row: the text ended inside quotes, or a quoted cell is malformed. */
export type QuoteProblem = "unclosed" | "malformed";

/**
 * Splits text into rows of cells, as RFC 4180 has it. Beyond that, a quote inside an unquoted cell
 * is an ordinary character, and spaces or tabs may stand around a quoted cell.
 */
export class RowScanner {
  /** The index of the line on which the next row starts. */
  line = 0;
  /** The index of the line on which the last row started. */
  rowLine = 0;
  /** How many cells of the last row were left out, beyond `MAX_COLUMNS`. */
  surplus = 0;
  private at = 0;
  private rowAt = 0;
  private sawQuote = false;
  private readonly delimiter: number;

  constructor(
    private readonly text: string,
    delimiter: string,
    private readonly trim: boolean,
  ) {
    this.delimiter = delimiter.charCodeAt(0);
  }

  get isAtEnd(): boolean {
    return this.at >= this.text.length;
  }

  /** The last row as it was written, without its line end. */
  get raw(): string {
    let end = Math.min(this.at, this.text.length);
    if (this.text.charCodeAt(end - 1) === LF) end--;
    if (this.text.charCodeAt(end - 1) === CR) end--;
    return this.text.slice(this.rowAt, end);
  }

  /** Whether the last row, which gave these cells, holds only delimiters and spaces. */
  isBlank(cells: readonly string[]): boolean {
    return !this.sawQuote && cells.every(isEmpty);
  }

  /**
   * The next row. After a problem only its first line is used up, so that one stray quote does not
   * take the rows below with it. Cells past `width` may not span lines, which bounds the search.
   */
  next(width = Infinity): string[] | QuoteProblem {
    const { text, delimiter } = this;
    const cells: string[] = [];
    this.startRow();
    for (let at = this.at; ; at++) {
      const start = at;
      let code = text.charCodeAt(at);
      while ((code === SPACE || code === TAB) && code !== delimiter) code = text.charCodeAt(++at);
      if (code === QUOTE) {
        const lineBefore = this.line;
        at = this.readQuoted(at, cells);
        if (at < 0) return this.giveUp("unclosed");
        code = text.charCodeAt(at);
        while ((code === SPACE || code === TAB) && code !== delimiter) code = text.charCodeAt(++at);
        const isClosed = code === delimiter || isLineEnd(code) || at === text.length;
        if (!isClosed || (cells.length > width && this.line > lineBefore)) {
          return this.giveUp("malformed");
        }
      } else {
        while (at < text.length && code !== delimiter && code !== LF && code !== CR) {
          code = text.charCodeAt(++at);
        }
        const cell = text.slice(start, at);
        cells.push(this.trim ? cell.trim() : cell);
      }
      if (cells.length > MAX_COLUMNS + 1) this.dropLast(cells);
      if (code !== delimiter) {
        this.endLine(at);
        return cells;
      }
    }
  }

  /** Passes over one line, whatever its quotes. */
  skipLine(): void {
    this.startRow();
    let { at } = this;
    while (at < this.text.length && !isLineEnd(this.text.charCodeAt(at))) at++;
    this.endLine(at);
  }

  /** Goes back to the start of the last row, and uses up only its first line. */
  keepFirstLine(): void {
    this.at = this.rowAt;
    this.line = this.rowLine;
    this.skipLine();
  }

  /** The one cell that stays beyond the limit shows whether any there had content. */
  private dropLast(cells: string[]): void {
    const cell = cells.pop()!;
    if (!isEmpty(cell)) cells[MAX_COLUMNS] = cell;
    this.surplus++;
  }

  private giveUp(problem: QuoteProblem): QuoteProblem {
    this.keepFirstLine();
    return problem;
  }

  /** Adds the cell, and returns the index after its closing quote, or -1. */
  private readQuoted(opening: number, cells: string[]): number {
    const { text } = this;
    let closing = text.indexOf('"', opening + 1);
    let hasEscapes = false;
    while (closing >= 0 && text.charCodeAt(closing + 1) === QUOTE) {
      hasEscapes = true;
      closing = text.indexOf('"', closing + 2);
    }
    if (closing < 0) return -1;
    for (let at = opening + 1; at < closing; at++) {
      const code = text.charCodeAt(at);
      if (code === LF || (code === CR && text.charCodeAt(at + 1) !== LF)) this.line++;
    }
    const cell = text.slice(opening + 1, closing);
    cells.push(hasEscapes ? unescaped(cell) : cell);
    this.sawQuote = true;
    return closing + 1;
  }

  private startRow(): void {
    this.rowAt = this.at;
    this.rowLine = this.line;
    this.sawQuote = false;
    this.surplus = 0;
  }

  private endLine(at: number): void {
    this.at = at + (this.text.startsWith("\r\n", at) ? 2 : 1);
    this.line++;
  }
}

/** `replaceAll` takes dozens of bytes for each match, so a long cell is done a piece at a time. */
function unescaped(cell: string): string {
  if (cell.length <= 256) return cell.replaceAll('""', '"');
  const pieces: string[] = [];
  for (let start = 0; start < cell.length;) {
    const parts = cell.slice(start, (start += UNESCAPE_CHARACTERS)).split('""');
    // A quote that is left over is the first of a pair.
    if (parts.at(-1)!.endsWith('"')) start++;
    pieces.push(parts.join('"'));
  }
  return pieces.join("");
}

export function isEmpty(cell: string): boolean {
  return cell.trim() === "";
}
