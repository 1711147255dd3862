import { printableLines } from "../../util/printable";

/** Tells the user something, on standard error. */
export function say(message: string): void {
  process.stderr.write(`distributary: ${printableLines(message)}\n`);
}
