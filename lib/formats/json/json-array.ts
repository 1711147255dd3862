// A file that holds one JSON array is often a single line, so it is cut at the commas between its
// items, not at line ends. A position is the start of the file, or lies just after such a comma or
// after the closing bracket.

import type { StandardSchemaV1 } from "@standard-schema/spec";
import { describe, messageOf, printable } from "../../util/describe";
import { unrecoverable } from "../../util/unrecoverable";
import type { InputFile, ReadFormat, RecordBatch, RecordReader } from "../format";
import { validatedOnDemand } from "../on-demand";
import { loadCharset, UTF_8, type Charset } from "../text/charset";
import { Content } from "../text/content";
import { LF } from "../text/line-ends";
import { DEFAULT_MAX_LINE_BYTES, EXCERPT_BYTES } from "../text/line-reader";
import { crc32, START, type TextPosition } from "../text/position";
import { TextFile, type TextOptions } from "../text/text-file";
import { UnreadableRecord } from "../unreadable-record";
import { exactJsonParser, type ExactJsonOptions } from "./exact-json";

interface ArrayOptions extends TextOptions, ExactJsonOptions {
  readonly schema?: StandardSchemaV1 | undefined;
}

interface ArrayPosition extends TextPosition {
  /** How many items are read. */
  readonly items: number;
  readonly closed?: boolean | undefined;
}

/** An item, by its place in the reader's buffer. */
interface Span {
  readonly start: number;
  /** Of the comma or bracket that follows it. */
  readonly end: number;
  readonly firstLine: number;
  readonly lastLine: number;
}

const BATCH_BYTES = 64 * 1024;
const [SPACE, QUOTE, BACKSLASH, COMMA, OPEN, CLOSE, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from(' "\\,[]{}');

export async function jsonArray(options: ArrayOptions): Promise<ReadFormat<ArrayPosition>> {
  const [utf8, declared] = [await loadCharset(UTF_8), await loadCharset(options.encoding ?? UTF_8)];
  const parse = exactJsonParser(options);
  return {
    start: { ...START, items: 0 },
    unit: "item",
    unitsBefore: ({ items }) => items,
    isPosition: (saved) => typeof saved === "object" && saved !== null && "items" in saved,
    compare: (input, position) => new TextFile(input, options).compare(position, false),
    open: async (input, position) =>
      new ArrayReader(input, position, options, parse, (isUnicode) =>
        isUnicode ? utf8 : declared,
      ),
  };
}

/** Has 1 for each byte after which, in a string, the next is no quote or backslash of its own. */
function pairStarts({ leadBytes = [] }: Charset): Uint8Array {
  const table = new Uint8Array(256);
  for (const byte of [BACKSLASH, ...leadBytes]) table[byte] = 1;
  return table;
}

class ArrayReader implements RecordReader<ArrayPosition> {
  private readonly content: Content;
  private readonly limit: number;
  /** The content from `base` on. That is `reached`, unless part of a long item was dropped. */
  private buffer: Buffer = Buffer.alloc(0);
  private base: Pick<ArrayPosition, "offset" | "crc">;
  private ended = false;
  /** The start of an item that is too long, and whose bytes are being dropped. */
  private excerpt: string | undefined;
  private takesNext: Uint8Array | undefined;

  // Where the search for the next comma stands.
  private stage: "before" | "inside" | "after";
  private at = 0;
  private line: number;
  private depth = 0;
  private isInString = false;
  /** Of the item's first byte that is no space, or -1. */
  private start = -1;
  private startLine = 0;

  constructor(
    private readonly file: InputFile,
    private reached: ArrayPosition,
    private readonly options: ArrayOptions,
    private readonly parse: (text: string) => unknown,
    private readonly charset: (isUnicode: boolean) => Charset,
  ) {
    this.content = new Content(file, reached.offset, options);
    this.limit = options.maxLineBytes ?? DEFAULT_MAX_LINE_BYTES;
    this.base = reached;
    this.line = reached.line;
    this.stage = reached.closed ? "after" : reached.offset === 0 ? "before" : "inside";
  }

  position(): ArrayPosition {
    return this.reached;
  }

  close(): Promise<void> {
    return this.content.close();
  }

  async read(): Promise<RecordBatch<ArrayPosition> | undefined> {
    for (;;) {
      if (this.stage !== "inside") this.skipSpace();
      const spans = this.stage === "inside" && this.buffer.length > 0 ? this.findItems() : [];
      if (spans.length > 0) return this.batchOf(spans);
      if (this.stage === "after" && this.buffer.length > 0) return this.batchOf([]);
      if (this.ended && this.stage === "after") return undefined;
      if (this.ended && this.stage === "before")
        throw this.refusal("it is empty, and may have been cut short. An empty array is [].");
      if (this.ended)
        throw this.refusal("it ends before its array is closed. It may have been cut short.");
      if (this.start >= 0 && this.buffer.length - this.start > this.limit) this.dropLongItem();
      await this.fill();
    }
  }

  /** Passes over the space around the array, and over its opening bracket. */
  private skipSpace(): void {
    const { buffer } = this;
    for (; this.at < buffer.length && buffer[this.at] <= SPACE; this.at++)
      if (buffer[this.at] === LF) this.line++;
    if (this.at === buffer.length) return;
    if (this.stage === "before" && buffer[this.at] === OPEN) {
      this.stage = "inside";
      return void this.at++;
    }
    const found = describe(buffer.toString("utf8", this.at, this.at + 40));
    const place = this.stage === "before" ? "where its array should begin" : "after its array";
    throw this.refusal(
      `it has ${found} ${place}. If it holds a value on each line, use FileSource.jsonLines.`,
    );
  }

  private findItems(): Span[] {
    const { buffer } = this;
    const spans: Span[] = [];
    const takesNext = (this.takesNext ??= pairStarts(this.charset(this.content.isUnicode)));
    let { at, line, depth, isInString, start } = this;
    for (; at < buffer.length && this.stage === "inside"; at++) {
      const byte = buffer[at];
      if (byte === LF) line++;
      else if (isInString) {
        if (takesNext[byte] === 1) at++;
        else if (byte === QUOTE) isInString = false;
      } else if (depth === 0 && (byte === COMMA || byte === CLOSE)) {
        const firstLine = start < 0 ? line : this.startLine;
        spans.push({ start: start < 0 ? at : start, end: at, firstLine, lastLine: line });
        start = -1;
        if (byte === CLOSE) this.stage = "after";
        if (at < BATCH_BYTES) continue;
        at++;
        break;
      } else if (byte > SPACE) {
        if (start < 0) [start, this.startLine] = [at, line];
        if (byte === QUOTE) isInString = true;
        else if (byte === OPEN || byte === OPEN_OBJECT) depth++;
        else if ((byte === CLOSE || byte === CLOSE_OBJECT) && depth > 0) depth--;
      }
    }
    Object.assign(this, { at, line, depth, isInString, start });
    return spans;
  }

  /** Uses up the buffer as far as the last item, or with none, the space after the array. */
  private batchOf(found: readonly Span[]): RecordBatch<ArrayPosition> {
    const { buffer, base, reached: before, file } = this;
    const { schema } = this.options;
    const last = found.at(-1);
    const isEmptyArray =
      before.items === 0 &&
      found.length === 1 &&
      last!.start === last!.end &&
      this.stage === "after" &&
      this.excerpt === undefined;
    const spans = isEmptyArray ? [] : found;
    const texts: string[] = [];
    const values = spans.map((span) => this.valueOf(buffer.subarray(span.start, span.end), texts));
    const positionAt = (length: number, line: number, count: number): ArrayPosition => ({
      offset: base.offset + length,
      line,
      crc: crc32(buffer.subarray(0, length), base.crc),
      stamp: before.stamp,
      items: before.items + count,
    });
    const length = last ? last.end + 1 : buffer.length;
    const end = {
      ...positionAt(length, last?.lastLine ?? this.line, spans.length),
      ...(this.stage === "after" && { closed: true }),
    };
    this.discard(length, (this.reached = end));
    return {
      records: schema ? validatedOnDemand(schema, values, texts) : values,
      progress: this.content.progressAt(end.offset),
      positionAfter(count) {
        if (count === spans.length) return end;
        if (count === 0) return before;
        return positionAt(spans[count - 1].end + 1, spans[count - 1].lastLine, count);
      },
      locate: (index) => ({
        file: file.path,
        line: spans[index].firstLine,
        item: before.items + index + 1,
      }),
    };
  }

  /** Adds the item's text to `texts`. */
  private valueOf(bytes: Buffer, texts: string[]): unknown {
    const charset = this.charset(this.content.isUnicode);
    const isLong = this.excerpt !== undefined || bytes.length > this.limit;
    const text = isLong ? (this.excerpt ?? this.excerptOf(bytes)) : charset.decode(bytes).trimEnd();
    this.excerpt = undefined;
    texts.push(text);
    try {
      if (isLong) {
        throw new RangeError(
          `The item is longer than ${this.limit} bytes. If that is right, raise maxLineBytes.`,
        );
      }
      if (charset.fits(bytes, text)) return this.parse(text);
      throw new Error(
        `The item is not valid ${this.options.encoding ?? UTF_8}. If the whole file is in another ` +
          `encoding, name it, as in { encoding: "windows-1250" }.`,
      );
    } catch (error) {
      if ((error as Error).name !== "SyntaxError") return new UnreadableRecord(text, error);
      const problem = text === "" ? "there is a comma too many" : printable(messageOf(error));
      return new UnreadableRecord(text, new SyntaxError(`The item is not valid JSON: ${problem}.`));
    }
  }

  private excerptOf(bytes: Buffer): string {
    return bytes.toString("utf8", 0, Math.min(this.limit, EXCERPT_BYTES));
  }

  private dropLongItem(): void {
    const { buffer, base } = this;
    this.excerpt ??= this.excerptOf(buffer.subarray(this.start));
    this.discard(buffer.length, {
      offset: base.offset + buffer.length,
      crc: crc32(buffer, base.crc),
    });
  }

  private discard(length: number, base: typeof this.base): void {
    this.buffer = this.buffer.subarray(length);
    this.base = base;
    this.at -= length;
    if (this.start >= 0) this.start = Math.max(0, this.start - length);
  }

  /** A long item doubles the buffer, so that it is not copied over and over. */
  private async fill(): Promise<void> {
    const chunks = [this.buffer];
    const wanted = this.buffer.length > BATCH_BYTES && !this.file.peek ? this.buffer.length : 1;
    for (let added = 0; added < wanted && !this.ended;) {
      const chunk = await this.content.next();
      if (chunk === undefined) this.ended = true;
      else chunks.push(chunk);
      added += chunk?.length ?? 0;
    }
    this.buffer = Buffer.concat(chunks);
  }

  private refusal(problem: string): Error {
    return unrecoverable(new Error(`Cannot read ${this.file.path}, line ${this.line}: ${problem}`));
  }
}
