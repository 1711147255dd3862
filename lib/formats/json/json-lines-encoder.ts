import { warmUpAt } from "../../util/warm-up";
import type { FileEncoder, WriteFormat } from "../format";
import { TextFileEncoder } from "../text/encoder";
import { LF } from "../text/line-ends";
import { JsonWriter } from "./json-writer";
import { exactJson, isPlainRecord, refuseNothing, toJson } from "./to-json";

const BUFFER_BYTES = 32 * 1024;
/** Leaves room for the row that does not fit any more. */
const CAPACITY = 4 * BUFFER_BYTES;

export function jsonLinesEncoder(hasBuckets: boolean): WriteFormat {
  return hasBuckets || warmUpAt(1) === Infinity ? new LineEncoder() : new InPlaceEncoder();
}

class LineEncoder extends TextFileEncoder {
  readonly extension = "jsonl";

  encode(value: unknown): string {
    return `${toJson(value)}\n`;
  }
}

/**
 * For a sink that writes one file at a time, and so adds or drops each row before it encodes the
 * next. A line is written straight into the file's buffer, after those that are kept. Its row is
 * only its length.
 */
class InPlaceEncoder implements WriteFormat<number>, FileEncoder<number> {
  readonly extension = "jsonl";
  readonly canContinue = true;
  private writer = new JsonWriter(CAPACITY);
  private kept = 0;
  /** How much may be kept before it must be written, or the file may be full. */
  private room = 0;

  encode(value: unknown): number {
    if (this.kept === 0 && this.writer.bytes.length > CAPACITY)
      this.writer = new JsonWriter(CAPACITY);
    const { writer } = this;
    writer.end = this.kept;
    if (!isPlainRecord(value)) writer.text(exactJson(value));
    else if (!writer.value(value)) refuseNothing();
    writer.byte(LF);
    return writer.end - this.kept;
  }

  sizeOf(length: number): number {
    return length;
  }

  beginFile(): this {
    return this;
  }

  add(length: number, bytesLeft: number): void {
    const { bytes, end } = this.writer;
    bytes.copyWithin(0, end - length, end);
    this.kept = length;
    this.room = Math.min(BUFFER_BYTES, bytesLeft);
  }

  offer(length: number): boolean {
    if (this.kept + length > this.room) return false;
    this.kept += length;
    return true;
  }

  take(): Uint8Array {
    const taken = this.writer.bytes.subarray(0, this.kept);
    this.kept = 0;
    return taken;
  }
}
