import { Content } from "./content";
import { LineDecoder, type DecodedText } from "./line-decoder";
import { afterLineEnd, CR, firstLineEnd, lastLineEnd, nextLine } from "./line-ends";
import { crc32, type TextPosition } from "./position";
import type { TextFile } from "./text-file";

export const DEFAULT_MAX_LINE_BYTES = 32 * 2 ** 20;
/** How much of a line that is too long is kept for its error or dead letter. */
export const EXCERPT_BYTES = 1000;
/** A longer record from a pipe is not parsed again for each line that arrives. */
const EAGER_BYTES = 2 ** 20;

/** Whole lines from a file, with their line ends. */
export interface LineBlock extends DecodedText {
  readonly firstLine: number;
  /**
   * Why a larger block cannot be had, if so: the file ends here, `maxLineBytes` is reached, or an
   * unfinished file has no more lines for now.
   */
  readonly bound: "end" | "limit" | "pause" | undefined;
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
  /** The length of the last block, until some of it is used. */
  private offered = 0;

  constructor(
    private readonly file: TextFile,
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
      const atHand = this.file.input.peek ? await this.awaitLines(window) : 0;
      if (atHand > 0) return this.block(atHand, undefined);
      // One byte more shows whether a CR is half of a CRLF.
      await this.fill(window + 1);
      const { buffer } = this;
      if (wanted === size && buffer.length < window) return this.lastBlock();
      const find = wanted === size ? lastLineEnd : firstLineEnd;
      const lineEnd = find(buffer.subarray(0, window));
      if (lineEnd >= 0) {
        const isFull = wanted === size && window > this.limit;
        return this.block(afterLineEnd(buffer, lineEnd), isFull ? "limit" : undefined);
      }
      if (buffer.length < window) return this.lastBlock();
      if (window > this.limit) return this.overlongLine();
    }
  }

  /** Moves on to a position in the last block. */
  advance(position: TextPosition): void {
    this.buffer = this.buffer.subarray(position.offset - this.position.offset);
    this.position = position;
    this.offered = 0;
  }

  close(): Promise<void> {
    return this.content.close();
  }

  /** Waits for a pipe to bring a further line. Gives the length of the lines, or 0 at a bound. */
  private async awaitLines(window: number): Promise<number> {
    while (!this.ended && this.buffer.length <= window && this.offered < EAGER_BYTES) {
      const { buffer } = this;
      const length = lastLineEnd(buffer.at(-1) === CR ? buffer.subarray(0, -1) : buffer) + 1;
      if (length > this.offered) return length;
      await this.fill(buffer.length + 1);
    }
    return 0;
  }

  private lastBlock(): Promise<LineBlock> {
    if (this.file.input.isUnfinished) return this.block(lastLineEnd(this.buffer) + 1, "pause");
    return this.block(this.buffer.length, "end");
  }

  private async block(length: number, bound: LineBlock["bound"]): Promise<LineBlock> {
    this.offered = length;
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
      const isOver = lineEnd >= 0 || (ended && !this.file.input.isUnfinished);
      this.advance(moved(this.position, buffer.subarray(0, length), isOver ? 1 : 0));
    }
  }

  private async fill(length: number): Promise<void> {
    if (this.ended) return;
    const chunks = [this.buffer];
    for (let total = this.buffer.length; total < length && !this.ended;) {
      const chunk = await this.content.next();
      if (chunk === undefined) this.ended = true;
      else chunks.push(chunk);
      total += chunk?.length ?? 0;
    }
    if (chunks.length > 1) this.buffer = Buffer.concat(chunks);
    // It may be half of a CRLF.
    const endsInCr = this.ended && this.file.input.isUnfinished && this.buffer.at(-1) === CR;
    if (endsInCr) this.buffer = this.buffer.subarray(0, -1);
  }
}

function moved(from: TextPosition, bytes: Buffer, lines: number): TextPosition {
  return {
    offset: from.offset + bytes.length,
    line: from.line + lines,
    crc: crc32(bytes, from.crc),
    stamp: from.stamp,
    ...(from.encoding && { encoding: from.encoding }),
    ...(from.skipLine && lines === 0 && { skipLine: true }),
  };
}
