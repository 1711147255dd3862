import { Content } from "./content";
import { LineDecoder, type DecodedText } from "./line-decoder";
import { afterLineEnd, firstLineEnd, lastLineEnd, nextLine } from "./line-ends";
import { crc32, type TextPosition } from "./position";
import type { TextFile } from "./text-file";

const DEFAULT_MAX_LINE_BYTES = 32 * 2 ** 20;
/** How much of a line that is too long is kept for its error or dead letter. */
const EXCERPT_BYTES = 1000;

/** Whole lines from a file, with their line ends. */
export interface LineBlock extends DecodedText {
  readonly firstLine: number;
  /** Why a larger block cannot be had, if so: the file ends here, or `maxLineBytes` is reached. */
  readonly bound: "end" | "limit" | undefined;
  /** The position after `count` lines. Saying that these are all of them saves a search. */
  positionAfter(count: number, isAll?: boolean): TextPosition;
}

/** Cuts a file into blocks of lines. It holds about `maxLineBytes` at most. */
export class LineReader {
  private readonly content: Content;
  private readonly decoder: LineDecoder;
  private readonly limit: number;
  /** The content from `position` on, as far as it has been read. */
  private buffer: Buffer = Buffer.alloc(0);
  private ended = false;

  constructor(
    file: TextFile,
    public position: TextPosition,
  ) {
    this.content = new Content(file.input, position.offset, file.options);
    this.decoder = new LineDecoder(file, position.encoding);
    this.limit = file.options.maxLineBytes ?? DEFAULT_MAX_LINE_BYTES;
  }

  get progress(): number {
    return this.content.progressAt(this.position.offset);
  }

  get isAtEnd(): boolean {
    return this.ended && this.buffer.length === 0;
  }

  /** The lines that end within about `size` bytes, or else one line. It does not advance. */
  async peek(size: number): Promise<LineBlock> {
    if (this.position.skipLine) await this.skipLine();
    for (let wanted = size; ; wanted *= 4) {
      const window = Math.min(wanted, this.limit + 1);
      // One byte more shows whether a CR is half of a CRLF.
      await this.fill(window + 1);
      const { buffer } = this;
      if (wanted === size && buffer.length < window) return this.block(buffer.length, "end");
      const find = wanted === size ? lastLineEnd : firstLineEnd;
      const lineEnd = find(buffer.subarray(0, window));
      if (lineEnd >= 0) {
        const isFull = wanted === size && window > this.limit;
        return this.block(afterLineEnd(buffer, lineEnd), isFull ? "limit" : undefined);
      }
      if (buffer.length < window) return this.block(buffer.length, "end");
      if (window > this.limit) return this.overlongLine();
    }
  }

  /** Moves on to a position in the last block. */
  advance(position: TextPosition): void {
    this.buffer = this.buffer.subarray(position.offset - this.position.offset);
    this.position = position;
  }

  close(): Promise<void> {
    return this.content.close();
  }

  private async block(length: number, bound: LineBlock["bound"]): Promise<LineBlock> {
    const bytes = this.buffer.subarray(0, length);
    const start = this.position;
    const { text, faults } = await this.decoder.decode(bytes, start.offset, this.content.isUnicode);
    const encoding = this.decoder.found;
    const positionAfter = (count: number, isAll = false) => {
      let end = isAll ? length : 0;
      for (let line = 0; line < count && end < length; line++) end = nextLine(bytes, end);
      return moved(encoding ? { ...start, encoding } : start, bytes.subarray(0, end), count);
    };
    return { text, faults, firstLine: start.line, bound, positionAfter };
  }

  /** Reports the line at once: its end may be gigabytes away. */
  private overlongLine(): LineBlock {
    const start = this.position;
    const error = new RangeError(
      `The line is longer than ${this.limit} bytes. If that is right, raise maxLineBytes.`,
    );
    return {
      text: this.buffer.toString("utf8", 0, Math.min(this.limit, EXCERPT_BYTES)),
      faults: { between: (first) => (first === 0 ? error : undefined) },
      firstLine: start.line,
      bound: "limit",
      positionAfter: (count) => (count === 0 ? start : { ...start, skipLine: true }),
    };
  }

  private async skipLine(): Promise<void> {
    for (let isDone = false; !isDone;) {
      await this.fill(2);
      const { buffer, ended } = this;
      // The last byte waits for the next, in case it is the CR of a CRLF.
      const searched = ended ? buffer : buffer.subarray(0, -1);
      const lineEnd = firstLineEnd(searched);
      const length = lineEnd < 0 ? searched.length : afterLineEnd(buffer, lineEnd);
      isDone = lineEnd >= 0 || ended;
      this.advance(moved(this.position, buffer.subarray(0, length), isDone ? 1 : 0));
    }
  }

  private async fill(length: number): Promise<void> {
    const chunks = [this.buffer];
    for (let total = this.buffer.length; total < length && !this.ended;) {
      const chunk = await this.content.next();
      if (chunk === undefined) this.ended = true;
      else chunks.push(chunk);
      total += chunk?.length ?? 0;
    }
    if (chunks.length > 1) this.buffer = Buffer.concat(chunks);
  }
}

function moved(from: TextPosition, bytes: Buffer, lines: number): TextPosition {
  return {
    offset: from.offset + bytes.length,
    line: from.line + lines,
    crc: crc32(bytes, from.crc),
    stamp: from.stamp,
    ...(from.encoding && { encoding: from.encoding }),
  };
}
