import type { Texts } from "../session";

// Rows wait for their batch as bytes, in the text format of `COPY`: a line for each row, a tab
// between values, and a backslash before a letter that stands for a tab, a line break or null.

/** One line, with its line break. */
export interface Line {
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

const BLOCK_BYTES = 1 << 18;
const TAB = 9;
const NEWLINE = 10;
const RETURN = 13;
const BACKSLASH = 92;
const NULL = "\\N";
/** Longer text is left to Node's encoder. */
const SHORT_TEXT = 128;
const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const UNESCAPES: Record<string, string> = { "\\": "\\", t: "\t", n: "\n", r: "\r" };

/** Writes lines one after another into blocks of memory. Its fields describe the last line. */
export class LineWriter implements Line {
  bytes = Buffer.allocUnsafe(0);
  start = 0;
  end = 0;
  /** Where the next value of the unfinished line goes. */
  private at = 0;

  /** Drops a line that was not finished. */
  begin(): void {
    this.at = this.start = this.end;
  }

  /** Returns false, and adds nothing, if the text has half of a surrogate pair. */
  add(text: string): boolean {
    const { length } = text;
    if (length > SHORT_TEXT) return this.addWithCare(text);
    this.reserve(length);
    const { bytes } = this;
    let { at } = this;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code <= RETURN || code === BACKSLASH || code > 127) return this.addWithCare(text);
      bytes[at++] = code;
    }
    bytes[at] = TAB;
    this.at = at + 1;
    return true;
  }

  addNull(): void {
    this.addAsIs(NULL);
  }

  /** The line must have a value. */
  finish(): void {
    this.bytes[(this.end = this.at) - 1] = NEWLINE;
  }

  private addWithCare(text: string): boolean {
    if (/\p{Cs}/u.test(text)) return false;
    this.addAsIs(text.replace(/[\\\t\n\r]/g, (character) => ESCAPES[character]));
    return true;
  }

  private addAsIs(text: string): void {
    this.reserve(Buffer.byteLength(text));
    this.at += this.bytes.write(text, this.at);
    this.bytes[this.at++] = TAB;
  }

  /** Makes room for a value and its tab. The unfinished line moves if the block is too small. */
  private reserve(size: number): void {
    if (this.at + size < this.bytes.length) return;
    const block = Buffer.allocUnsafe(BLOCK_BYTES + this.at - this.start + size);
    this.at = this.bytes.copy(block, 0, this.start, this.at);
    this.start = this.end = 0;
    this.bytes = block;
  }
}

/** The lines as input for `COPY`, in as few chunks as need no copying. */
export function chunksOf(lines: readonly Line[]): Buffer[] {
  const chunks: Buffer[] = [];
  for (let index = 0; index < lines.length;) {
    const { bytes, start } = lines[index];
    let end = start;
    while (index < lines.length && lines[index].bytes === bytes && lines[index].start === end)
      end = lines[index++].end;
    chunks.push(bytes.subarray(start, end));
  }
  return chunks;
}

/** Where the line that begins at `start` ends. */
export function endOfLine(bytes: Buffer, start: number): number {
  return bytes.indexOf(NEWLINE, start) + 1;
}

/** The line's values, as parameters of a statement. */
export function textsOf({ bytes, start, end }: Line): Texts {
  const text = bytes.toString("utf8", start, end - 1);
  const fields = text.split("\t");
  if (!text.includes("\\")) return fields;
  return fields.map((field) =>
    field === NULL ? null : field.replace(/\\(.)/g, (_, letter: string) => UNESCAPES[letter]),
  );
}
