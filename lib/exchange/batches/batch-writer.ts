import type { Timestamp } from "../../time/timestamps";
import type { Codec } from "../../values/codec/codec";
import { ADDRESS_FIELDS, BatchEvent, DISTANT_TIME, type Address } from "./batch-format";
import { ByteWriter, isInt16 } from "./bytes";
import { ValueWriter } from "./value-writer";

/** Collects the events for one receiving subtask. */
export class BatchWriter {
  private readonly out = new ByteWriter();
  private readonly values: ValueWriter;
  private readonly headerSize: number;
  private edge = -1;
  private lastTime = NaN;

  constructor(address: Address, codec: Codec) {
    for (const field of ADDRESS_FIELDS) this.out.uint16(address[field]);
    this.out.reserve(4);
    this.headerSize = this.out.length;
    this.values = new ValueWriter(this.out, codec);
  }

  /** Roughly its bytes, and 0 if it holds no event. */
  get size(): number {
    return this.out.length - this.headerSize + this.values.tableSize;
  }

  /** If the value cannot be sent, it throws and adds no event. */
  record(edge: number, value: unknown, timestamp: Timestamp): void {
    const { length } = this.out;
    this.begin(edge, timestamp === undefined ? BatchEvent.RECORD : BatchEvent.TIMED_RECORD);
    try {
      this.values.write(value);
    } catch (error) {
      this.out.length = length;
      this.edge = -1;
      throw error;
    }
    if (timestamp !== undefined) this.time(timestamp);
  }

  watermark(edge: number, time: number): void {
    this.begin(edge, BatchEvent.WATERMARK);
    this.time(time);
  }

  idle(edge: number, idle: boolean): void {
    this.begin(edge, idle ? BatchEvent.IDLE : BatchEvent.ACTIVE);
  }

  end(edge: number): void {
    this.begin(edge, BatchEvent.END);
  }

  /** Returns the batch, which is valid until the next event, and starts another. */
  take(): Buffer {
    const { out } = this;
    out.setInt32(this.headerSize - 4, out.length);
    this.values.writeTables();
    const batch = out.bytes();
    out.length = this.headerSize;
    this.edge = -1;
    this.lastTime = NaN;
    return batch;
  }

  private begin(edge: number, event: BatchEvent): void {
    const { out } = this;
    if (edge !== this.edge) {
      out.uint8(BatchEvent.EDGE);
      out.uint16((this.edge = edge));
    }
    out.uint8(event);
  }

  private time(time: number): void {
    const { out, lastTime } = this;
    const distance = time - lastTime;
    // A sum could round a fraction, and loses the sign of a zero.
    const isExact = lastTime + distance === time && time !== 0;
    this.lastTime = time;
    if (isExact && isInt16(distance) && distance !== DISTANT_TIME) return out.int16(distance);
    out.int16(DISTANT_TIME);
    out.float64(time);
  }
}
