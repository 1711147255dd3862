import { AbstractRichFunction, type Lifecycle } from "./rich-function";

/** A source in Flink's older style, for `addSource`. */
export interface SourceFunction<T> extends Lifecycle {
  /** Emits the records. The stream ends when it returns, or when its promise resolves. */
  run: (ctx: SourceFunction.SourceContext<T>) => void | Promise<void>;
  /** Asks `run` to return, because the job is stopping. */
  cancel?: (() => void) | undefined;
}

/** The context that a `SourceFunction` is given. */
export declare namespace SourceFunction {
  /** Where a source function emits. */
  interface SourceContext<T> {
    /** Aborted when the job stops. */
    readonly signal: AbortSignal;
    /**
     * Sends the record through the job before it returns. Await the result in a long loop: that
     * applies backpressure, and lets timers, checkpoints and `cancel` run. So move the position that
     * `snapshotState` saves past this record before you await.
     */
    collect(value: T): void | Promise<void>;
    /** Like `collect`, with the record's event time. */
    collectWithTimestamp(value: T, timestamp: number): void | Promise<void>;
    /** No record at or before this time is to follow. */
    emitWatermark(time: number): void;
    /** Stops holding back event time downstream, until the next record or watermark. */
    markAsTemporarilyIdle(): void;
  }
}

/** A source function with a life cycle. */
export abstract class RichSourceFunction<T> extends AbstractRichFunction {
  /** Emits the records. The stream ends when it returns, or when its promise resolves. */
  abstract run(ctx: SourceFunction.SourceContext<T>): void | Promise<void>;

  /** Asks `run` to return, because the job is stopping. */
  cancel(): void {}
}
