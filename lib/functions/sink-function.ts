import { AbstractRichFunction, type Lifecycle } from "./rich-function";

/** A sink in Flink's older style, for `addSink`. */
export interface SinkFunction<T> extends Lifecycle {
  /** If it returns a promise, the next record waits for it. */
  invoke: (value: T, context: SinkFunction.Context) => unknown;
  /** Called after the last record, unless the job fails or is cancelled. */
  finish?: (() => unknown) | undefined;
}

/** The context that a `SinkFunction` is given. */
export declare namespace SinkFunction {
  /** Describes the record being written. */
  interface Context {
    /** The record's event time, if it has one. */
    timestamp(): number | undefined;
    /** How far event time has come: `MIN_TIMESTAMP` at first, and `MAX_TIMESTAMP` at the end. */
    currentWatermark(): number;
    /** The clock, in milliseconds since the epoch. In a test, the virtual clock. */
    currentProcessingTime(): number;
  }
}

/** A sink function with a life cycle. */
export abstract class RichSinkFunction<T> extends AbstractRichFunction {
  /** If it returns a promise, the next record waits for it. */
  abstract invoke(value: T, context: SinkFunction.Context): unknown;

  /** Called after the last record, unless the job fails or is cancelled. */
  finish(): unknown {
    return undefined;
  }
}
