import { MAX_TIMESTAMP } from "../../time/timestamps";
import { printable, printableLines } from "../../util/describe";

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

export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function formatBytes(bytes: number): string {
  return scaled(bytes, [" B", " kB", " MB", " GB", " TB"]);
}

/** Rounds to about three digits, for a figure that keeps changing. */
export function formatRoughly(count: number): string {
  return scaled(count, ["", "k", "M", "G", "T"]);
}

/** A date, unless the number is too small or too large to be meant as one. */
export function formatTime(time: number): string {
  if (time === MAX_TIMESTAMP) return "the end of time";
  if (time < 1e11 || time > 1e14) return String(time);
  return new Date(time).toISOString().replace(/\.\d+/, "");
}

function scaled(value: number, suffixes: readonly string[]): string {
  let step = 0;
  for (; value >= 999.5 && step < suffixes.length - 1; step++) value /= 1000;
  const hasFraction = value < 99.95 && (step > 0 || !Number.isInteger(value));
  return value.toFixed(hasFraction ? 1 : 0) + suffixes[step];
}
