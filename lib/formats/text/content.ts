import { pipeline } from "node:stream";
import { constants, createGunzip, type Gunzip } from "node:zlib";
import type { InputStream } from "../../storage/storage";
import { messageOf } from "../../util/describe";
import type { InputFile } from "../format";
import { firstLineEnd } from "./line-ends";
import { isGzip, readSignature, SIGNATURE_BYTES } from "./signature";

type Chunks = AsyncIterableIterator<Buffer>;

export interface ContentOptions {
  readonly encoding?: string | undefined;
  /** How much is read at a time. */
  readonly chunkBytes?: number | undefined;
}

/** A file's content, as `TextPosition` defines it, in chunks from some offset on. */
export class Content {
  /** Known after the first chunk: with a byte-order mark or from UTF-16, the content is UTF-8. */
  isUnicode = false;
  private chunks: Chunks | Iterator<Buffer> | undefined;
  private input: InputStream | undefined;
  private fileOffset = 0;
  private unpacker: Gunzip | undefined;
  private closed = false;

  constructor(
    private readonly file: InputFile,
    /** Where the next chunk starts. */
    private offset: number,
    private readonly options: ContentOptions,
  ) {}

  /** About how many bytes of the file itself lie before an offset in the chunks so far. */
  progressAt(offset: number): number {
    const used = this.unpacker?.bytesWritten ?? this.fileOffset;
    return offset === 0 ? 0 : Math.round(used * (offset / this.offset));
  }

  async next(): Promise<Buffer | undefined> {
    try {
      this.chunks ??= (await this.atOnce()) ?? this.from(this.offset);
      const chunk = (await this.chunks.next()).value as Buffer | undefined;
      this.offset += chunk?.length ?? 0;
      return chunk;
    } catch (cause) {
      const damaged = String((cause as NodeJS.ErrnoException).code).startsWith("Z_");
      const problem = damaged ? "its gzip data is damaged or cut short: " : "";
      throw new Error(`Cannot read ${this.file.path}: ${problem}${messageOf(cause)}`, { cause });
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.input?.close();
  }

  /** A small file that needs no unpacking is one chunk, and is spared the cost of streams. */
  private async atOnce(): Promise<Iterator<Buffer> | undefined> {
    const bytes = this.options.chunkBytes === undefined ? await this.file.whole?.() : undefined;
    if (bytes === undefined || isGzip(bytes)) return undefined;
    const head = bytes.subarray(0, SIGNATURE_BYTES);
    const { markBytes, utf16 } = readSignature(head, this.options.encoding);
    if (utf16 !== undefined) return undefined;
    this.isUnicode = markBytes > 0;
    this.fileOffset = bytes.length;
    const start = markBytes + this.offset;
    return (start < bytes.length ? [bytes.subarray(start)] : []).values();
  }

  private async *from(offset: number): Chunks {
    const isPipe = this.file.peek !== undefined;
    const { isUnfinished = false } = this.file;
    let [head, chunks] = await peek(this.read(0), isPipe);
    const packed = isGzip(head);
    if (packed) {
      const finishFlush = isUnfinished ? constants.Z_SYNC_FLUSH : constants.Z_FINISH;
      this.unpacker = createGunzip({ chunkSize: 64 * 1024, finishFlush });
      [head, chunks] = await peek(gunzip(chunks, this.unpacker), isPipe);
    }
    const { markBytes, utf16 } = readSignature(head, this.options.encoding);
    this.isUnicode = markBytes > 0 || utf16 !== undefined;
    if (utf16 !== undefined) yield* drop(toUtf8(chunks, utf16, isUnfinished), offset);
    else if (packed || offset === 0) yield* drop(chunks, markBytes + offset);
    else yield* this.read(markBytes + offset);
  }

  private async *read(start: number): Chunks {
    await this.input?.close();
    if (this.closed) return;
    this.input = this.file.read({ start, chunkBytes: this.options.chunkBytes });
    this.fileOffset = start;
    for await (const chunk of this.input) {
      this.fileOffset += chunk.length;
      yield chunk;
    }
  }
}

/** The first bytes, and all chunks from the start. A pipe is not waited for beyond a byte-order mark. */
async function peek(chunks: Chunks, isPipe: boolean): Promise<[Buffer, Chunks]> {
  const first: Buffer[] = [];
  for (let length = 0; length < SIGNATURE_BYTES;) {
    const next = await chunks.next();
    if (next.done) break;
    first.push(next.value);
    length += next.value.length;
    if (isPipe && (length >= 3 || firstLineEnd(next.value) >= 0)) break;
  }
  async function* all(): Chunks {
    yield* first.splice(0);
    yield* chunks;
  }
  return [Buffer.concat(first).subarray(0, SIGNATURE_BYTES), all()];
}

/** zlib takes a zero byte after a member for padding, and stops there even if more data follows. */
async function* gunzip(chunks: Chunks, unpacker: Gunzip): Chunks {
  let [length, dataEnd] = [0, 0];
  // It has no `return`, so the rest can still be read once the unpacker has stopped.
  const input: Chunks = {
    [Symbol.asyncIterator]: () => input,
    async next() {
      const next = await chunks.next();
      if (next.done) return next;
      const last = next.value.findLastIndex((byte) => byte !== 0);
      if (last >= 0) dataEnd = length + last + 1;
      length += next.value.length;
      return next;
    },
  };
  // An error on either side destroys the last stream, and so reaches its reader.
  yield* pipeline(input, unpacker, () => {});
  const used = unpacker.bytesWritten;
  for (let hasEnded = false; !hasEnded && dataEnd <= used;) hasEnded = !!(await input.next()).done;
  if (dataEnd <= used) return;
  throw new Error(
    `its gzip data stops at byte ${used}, where zero bytes and then more data follow, as after a ` +
      `crash of its writer. Cut the zeros out, or put a sound copy in its place.`,
  );
}

async function* toUtf8(chunks: Chunks, encoding: string, isUnfinished: boolean): Chunks {
  const decoder = new TextDecoder(encoding, { fatal: true });
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  if (!isUnfinished) yield Buffer.from(decoder.decode());
}

async function* drop(chunks: Chunks, count: number): Chunks {
  for await (const chunk of chunks) {
    if (count < chunk.length) yield chunk.subarray(count);
    count = Math.max(0, count - chunk.length);
  }
}
