// An object is read in ranges, each with a request of its own. One long response would be cut off
// while a job that is held back does not read from it.

import { setTimeout as sleep } from "node:timers/promises";
import type { InputStream, ReadRange } from "../storage";
import { TemporaryFile } from "../temporary-file";
import { request, S3Error } from "./client";

const CHUNK_BYTES = 256 * 1024;
/** Ranges grow to this size. A reader holds two, and a source may have 64 readers. */
const MAX_RANGE_BYTES = 2 * 2 ** 20;
/** The SDK does not repeat a request whose body breaks off. */
const BODY_ATTEMPTS = 5;

interface Piece {
  readonly bytes: Buffer;
  readonly etag: string | undefined;
  readonly objectSize: number;
}

export function readObject(path: string, range: ReadRange = {}): InputStream {
  const { start = 0, end = Infinity, chunkBytes = CHUNK_BYTES } = range;
  const closing = new AbortController();
  return {
    async *[Symbol.asyncIterator]() {
      // A reader that names no end may want only the top.
      let [offset, length] = [start, end === Infinity ? CHUNK_BYTES : MAX_RANGE_BYTES];
      const ask = (etag?: string) => {
        const piece = getRange(path, offset, Math.min(end, offset + length), etag, closing.signal);
        piece.catch(() => {}); // It is thrown when the reader gets there, if it does.
        return piece;
      };
      for (let next: Promise<Piece> | undefined = ask(); next;) {
        const piece: Piece = await next;
        const { bytes, etag, objectSize } = piece;
        const isFirst = offset === start;
        offset += bytes.length;
        length = Math.min(length * 2, MAX_RANGE_BYTES);
        const hasMore: boolean = bytes.length > 0 && offset < Math.min(end, objectSize);
        next = hasMore && !isFirst ? ask(etag) : undefined;
        for (let at = 0; at < bytes.length; at += chunkBytes)
          yield bytes.subarray(at, at + chunkBytes);
        if (hasMore) next ??= ask(etag);
      }
    },
    close: async () => closing.abort(),
  };
}

async function getRange(
  path: string,
  start: number,
  end: number,
  etag: string | undefined,
  abortSignal: AbortSignal,
): Promise<Piece> {
  for (let attempt = 1; ; attempt++) {
    let hasBegun = false;
    try {
      return await request("read", path, async (s3, address) => {
        const query = { ...address, Range: `bytes=${start}-${end - 1}`, IfMatch: etag };
        const { Body, ETag, ContentRange } = await s3.getObject(query, { abortSignal });
        hasBegun = true;
        const body = await Body!.transformToByteArray();
        const bytes = Buffer.from(body.buffer, body.byteOffset, body.length);
        // Without a range in the answer, this is the whole object.
        if (!ContentRange)
          return { bytes: bytes.subarray(start, end), etag: ETag, objectSize: bytes.length };
        return { bytes, etag: ETag, objectSize: Number(ContentRange.split("/")[1]) };
      });
    } catch (error) {
      const status = error instanceof S3Error ? error.status : undefined;
      if (abortSignal.aborted || status === 416)
        return { bytes: Buffer.alloc(0), etag, objectSize: 0 };
      if (status === 412) {
        const message = `${path} was replaced while it was being read. Deliver new data under a new key.`;
        throw new Error(message, { cause: error });
      }
      if (!hasBegun || attempt === BODY_ATTEMPTS) throw error;
      await sleep(Math.random() * 50 * 2 ** attempt);
    }
  }
}

/** `Storage.fetch` has no end, so a copy goes when nothing can read it any more. */
const copies = new FinalizationRegistry<TemporaryFile>((file) => file.close());

class LocalCopy implements Iterable<Buffer> {
  constructor(private readonly file: TemporaryFile) {
    copies.register(this, file);
  }

  *[Symbol.iterator](): Generator<Buffer> {
    for (let at = 0; at < this.file.bytes; at += CHUNK_BYTES)
      yield this.file.read(at, Math.min(CHUNK_BYTES, this.file.bytes - at));
  }
}

/** Copies an object to a temporary file, or into memory if it is small. */
export async function fetchObject(path: string): Promise<Iterable<Buffer>> {
  const input = readObject(path);
  const chunks: Buffer[] = [];
  let file: TemporaryFile | undefined;
  try {
    for await (const chunk of input) {
      if (chunks.push(chunk) === 1 && !file) continue;
      file ??= new TemporaryFile();
      for (const each of chunks.splice(0)) file.append(each);
    }
    return file ? new LocalCopy(file) : chunks;
  } catch (error) {
    file?.close();
    throw error;
  } finally {
    await input.close();
  }
}
