import { MIN_TIMESTAMP } from "./timestamps";

/** Works out watermarks from the records of one stream or split. */
export interface WatermarkGenerator<in T> {
  /** Sees each record, and must only read it. A watermark emitted here follows the record. */
  onEvent(event: T, eventTimestamp: number, output: WatermarkOutput): void;
  /** Called after each record, or at the interval given to `setAutoWatermarkInterval`. */
  onPeriodicEmit?(output: WatermarkOutput): void;
}

/** Where a generator sends its watermarks. */
export interface WatermarkOutput {
  /** A watermark that is not above the last one is ignored. */
  emitWatermark(time: number): void;
  /** Stops holding back time downstream, until the next record or watermark. */
  markIdle(): void;
  /** Holds back time downstream again. */
  markActive(): void;
}

export class BoundedOutOfOrderness implements WatermarkGenerator<unknown> {
  private newest = MIN_TIMESTAMP;

  constructor(private readonly maxOutOfOrdernessMs: number) {}

  onEvent(_event: unknown, timestamp: number): void {
    if (timestamp > this.newest) this.newest = timestamp;
  }

  onPeriodicEmit(output: WatermarkOutput): void {
    output.emitWatermark(this.newest - this.maxOutOfOrdernessMs - 1);
  }
}

/**
 * What a `WatermarkStrategy` asks of the tracker of one stream or split.
 * @internal
 */
export interface TrackerSettings {
  readonly createGenerator?: () => WatermarkGenerator<unknown>;
  readonly assignTimestamp?: (value: unknown, recordTimestamp: number | undefined) => unknown;
  readonly idlenessMs?: number;
  readonly maxJumpMs?: number;
  readonly advanceAfterQuietMs?: number;
}
