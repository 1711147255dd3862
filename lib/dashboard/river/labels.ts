import { printable } from "../../util/printable";

const MAX_COLUMNS = 24;
const WIDE =
  /[\p{Script=Han}\p{Script=Hangul}\u3000-\u30ff\uff00-\uff60\p{Extended_Pictographic}]/u;

/** About how many average letters wide a character is. */
function columnsOf(character: string): number {
  if (WIDE.test(character)) return 1.9;
  if (/[mwMW@%]/.test(character)) return 1.5;
  if (/[A-Z]/.test(character)) return 1.2;
  return /[fijlrt .,:'()/-]/.test(character) ? 0.65 : 1;
}

const columns = (text: string): number => [...text].reduce((sum, each) => sum + columnsOf(each), 0);

/** An estimate, on the generous side, as the reader's fonts are unknown. */
export const textWidth = (text: string, fontSize: number): number =>
  Math.ceil(columns(text) * fontSize * 0.65);

/** A name that fits in a drawing. It loses its middle, as names often differ only at the end. */
export function shorten(name: string): string {
  const text = printable(name);
  if (columns(text) <= MAX_COLUMNS) return text;
  const characters = [...text];
  for (let half = MAX_COLUMNS / 2; ; half--) {
    const short = [...characters.slice(0, half), "…", ...characters.slice(1 - half)].join("");
    if (columns(short) <= MAX_COLUMNS) return short;
  }
}
