import { printable, printableLines } from "../../util/printable";

const WIDE = /[\p{Script=Han}\p{Script=Hangul}\u3000-\u30ff\uff00-\uff60\p{Emoji_Presentation}]/u;
const WITHOUT_WIDTH = /[\p{Mn}\p{Cf}]/u;

/** Tells the user something, on standard error. */
export function say(message: string): void {
  process.stderr.write(`distributary: ${printableLines(message)}\n`);
}

/** How many columns of a terminal the text takes. */
export function widthOf(text: string): number {
  let width = 0;
  for (const each of text) width += WITHOUT_WIDTH.test(each) ? 0 : WIDE.test(each) ? 2 : 1;
  return width;
}

/** Lines up the cells in columns, and makes them printable. */
export function table(rows: readonly string[][], rightAligned: readonly number[] = []): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells)
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, widthOf(cell))));
  const pad = (cell: string, column: number): string => {
    const space = " ".repeat(widths[column] - widthOf(cell));
    return rightAligned.includes(column) ? space + cell : cell + space;
  };
  return cells.map((row) => row.map(pad).join("  ").trimEnd());
}
