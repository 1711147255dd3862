import type { Channel } from "../operators/core/outputs";
import { MIN_TIMESTAMP, type Timestamp } from "../time/timestamps";
import type { BatchWriter } from "./batches/batch-writer";
import { EVERYONE, type Router } from "./routing";

/** Decides when batches leave. */
export interface Dispatcher {
  /** There is something to send, in this batch or else in a watermark that no batch holds yet. */
  written(batch?: BatchWriter): void;
}

/**
 * An edge that leaves the stage. Watermarks travel among the records, and so keep their place.
 * With several receivers, each is told the time only before its next record, or at a flush.
 */
export class OutgoingEdge implements Channel {
  time = MIN_TIMESTAMP;
  isIdle = false;
  private readonly told: Float64Array;

  constructor(
    private readonly index: number,
    private readonly batches: readonly BatchWriter[],
    private readonly route: Router,
    private readonly dispatcher: Dispatcher,
    private readonly tellsEachWatermark = batches.length === 1,
  ) {
    this.told = new Float64Array(batches.length).fill(MIN_TIMESTAMP);
  }

  record(value: unknown, timestamp: Timestamp): void {
    const receiver = this.route(value);
    if (receiver !== EVERYONE) return this.write(receiver, value, timestamp);
    for (const each of this.batches.keys()) this.write(each, value, timestamp);
  }

  watermark(time: number): void {
    if (time <= this.time) return;
    this.time = time;
    this.isIdle = false;
    this.dispatcher.written(this.tellsEachWatermark ? this.tell(0) : undefined);
  }

  idle(idle: boolean): void {
    this.isIdle = idle;
    this.tellAll((batch) => batch.idle(this.index, idle));
  }

  end(): void {
    this.tellAll((batch) => batch.end(this.index));
  }

  /** Brings every receiver's time up to date. */
  catchUp(): void {
    for (const receiver of this.batches.keys()) this.tell(receiver);
  }

  write(receiver: number, value: unknown, timestamp: Timestamp): void {
    const batch = this.tell(receiver);
    batch.record(this.index, value, timestamp);
    this.dispatcher.written(batch);
  }

  private tellAll(write: (batch: BatchWriter) => void): void {
    this.catchUp();
    this.batches.forEach(write);
    this.dispatcher.written();
  }

  private tell(receiver: number): BatchWriter {
    const batch = this.batches[receiver];
    if (this.told[receiver] < this.time)
      batch.watermark(this.index, (this.told[receiver] = this.time));
    return batch;
  }
}
