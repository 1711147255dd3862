import { constants, deflateRawSync } from "node:zlib";
import type { FileEncoder, WriteFormat } from "../format";
import { crc32 } from "./position";

/** RFC 1952: the signature, deflate, no flags, no time, and an unknown system. */
const HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255]);
/** How far back deflate may refer. */
const WINDOW_BYTES = 32 * 1024;
/** Covers the header, the trailer, and the framing of a buffer that does not shrink. */
const OVERHEAD_BYTES = 80;
const NOTHING = Buffer.alloc(0);

/** Packs the files of another format. Each is one gzip member, since some readers stop after that. */
export class GzipFormat<Row> implements WriteFormat<Row> {
  readonly extension: string;
  readonly canContinue = false;

  constructor(private readonly plain: WriteFormat<Row>) {
    this.extension = `${plain.extension}.gz`;
  }

  get columns(): readonly string[] | undefined {
    return this.plain.columns;
  }

  set columns(columns: readonly string[] | undefined) {
    if ("columns" in this.plain) this.plain.columns = columns;
  }

  encode(value: unknown): Row {
    return this.plain.encode(value);
  }

  sizeOf(row: Row): number {
    return this.plain.sizeOf(row) + OVERHEAD_BYTES;
  }

  beginFile(): FileEncoder<Row> {
    return new GzipEncoder(this.plain.beginFile());
  }
}

/**
 * Node's zlib streams are asynchronous. So each buffer is deflated by itself, with the bytes before
 * it as its dictionary, and ends on a byte boundary. The pieces join into one deflate stream.
 */
class GzipEncoder<Row> implements FileEncoder<Row> {
  private header = HEADER;
  private window = NOTHING;
  private crc = 0;
  private size = 0;

  constructor(private readonly plain: FileEncoder<Row>) {}

  add(row: Row, bytesLeft: number): void {
    this.plain.add(row, bytesLeft - OVERHEAD_BYTES);
  }

  offer(row: Row): boolean {
    return this.plain.offer(row);
  }

  take(isLast: boolean): Uint8Array {
    const bytes = this.plain.take(isLast);
    if (bytes.length === 0 && !isLast) return NOTHING;
    const { header, window } = this;
    const packed = deflateRawSync(bytes, {
      finishFlush: isLast ? constants.Z_FINISH : constants.Z_SYNC_FLUSH,
      ...(window.length > 0 && { dictionary: window }),
    });
    this.header = NOTHING;
    this.window = Buffer.concat([window, bytes.subarray(-WINDOW_BYTES)]).subarray(-WINDOW_BYTES);
    this.crc = crc32(bytes, this.crc);
    this.size += bytes.length;
    return Buffer.concat([header, packed, isLast ? this.trailer() : NOTHING]);
  }

  private trailer(): Buffer {
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(this.crc, 0);
    trailer.writeUInt32LE(this.size % 2 ** 32, 4);
    return trailer;
  }
}
