// A line ends with LF, CRLF or CR. In UTF-8 and every code page, these bytes mean nothing else.

export const LF = 0x0a;
export const CR = 0x0d;

export function isLineEnd(code: number | undefined): boolean {
  return code === LF || code === CR;
}

/** The index of the first CR or LF, or -1. */
export function firstLineEnd(bytes: Buffer): number {
  const lf = bytes.indexOf(LF);
  const cr = (lf < 0 ? bytes : bytes.subarray(0, lf)).indexOf(CR);
  return cr < 0 ? lf : cr;
}

/** The index of the last CR or LF, or -1. */
export function lastLineEnd(bytes: Buffer): number {
  const lf = bytes.lastIndexOf(LF);
  return lf + 1 + bytes.subarray(lf + 1).lastIndexOf(CR);
}

/** Where the next line starts, given the index of a CR or LF. */
export function afterLineEnd(bytes: Buffer, index: number): number {
  return index + (bytes[index] === CR && bytes[index + 1] === LF ? 2 : 1);
}

/** Where the line after the one at `start` starts. */
export function nextLine(bytes: Buffer, start: number): number {
  for (let index = start; index < bytes.length; index++) {
    if (isLineEnd(bytes[index])) return afterLineEnd(bytes, index);
  }
  return bytes.length;
}

/** The lines, each with its line end. */
export function* byteLines(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length;) {
    yield bytes.subarray(start, (start = nextLine(bytes, start)));
  }
}

/** The lines, without their line ends. */
export function splitLines(text: string): string[] {
  const lines = text.includes("\r") ? text.split(/\r\n?|\n/) : text.split("\n");
  if (lines[lines.length - 1] === "") lines.pop();
  return lines;
}
