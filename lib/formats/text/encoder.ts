import { describe } from "../../util/describe";
import type { FileEncoder, WriteFormat } from "../format";

const BUFFER_CHARACTERS = 32 * 1024;
/** The most that UTF-8 takes for one unit of a string. */
const BYTES_PER_CHARACTER = 3;

/** Writes UTF-8. A row is a record's text, with its line end. */
export abstract class TextFileEncoder implements WriteFormat<string> {
  abstract readonly extension: string;
  readonly canContinue = true;
  private readonly bytes = Buffer.allocUnsafe(BUFFER_CHARACTERS * BYTES_PER_CHARACTER);

  abstract encode(value: unknown): string;

  /** What each file starts with. */
  protected header(): string {
    return "";
  }

  sizeOf(text: string): number {
    return Buffer.byteLength(text);
  }

  beginFile(): FileEncoder<string> {
    return new TextBuffer(this.header(), this.bytes);
  }
}

class TextBuffer implements FileEncoder<string> {
  /** How long the buffer may get before it must be written, or the file may be full. */
  private room = 0;

  constructor(
    private buffer: string,
    private readonly bytes: Buffer,
  ) {}

  add(text: string, bytesLeft: number): void {
    this.buffer += text;
    this.room = Math.min(BUFFER_CHARACTERS, bytesLeft / BYTES_PER_CHARACTER);
  }

  offer(text: string): boolean {
    if (this.buffer.length + text.length > this.room) return false;
    this.buffer += text;
    return true;
  }

  take(): Uint8Array {
    const { buffer, bytes } = this;
    this.buffer = "";
    if (buffer.length > BUFFER_CHARACTERS) return Buffer.from(buffer);
    return bytes.subarray(0, bytes.write(buffer));
  }
}

export class LinesEncoder extends TextFileEncoder {
  readonly extension = "txt";

  encode(value: unknown): string {
    if (typeof value !== "string") {
      throw new TypeError(
        `FileSink.lines writes strings, but got ${describe(value)}. ` +
          `Map the records to strings first, or use FileSink.jsonLines.`,
      );
    }
    if (/[\r\n]/.test(value)) {
      throw new TypeError(
        `${describe(value)} has a line break, and would be read back as more than one record. ` +
          `Split it with flatMap first, or use FileSink.jsonLines.`,
      );
    }
    return `${wellFormed(value)}\n`;
  }
}

export function wellFormed(text: string): string {
  if (!/\p{Surrogate}/u.test(text)) return text;
  throw new TypeError(
    `${describe(text)} has half of a character, which UTF-8 cannot hold. Was it cut in the ` +
      `middle of an emoji? Call toWellFormed() on it, or use FileSink.jsonLines.`,
  );
}
