import { AbstractRichFunction, type Lifecycle } from "./rich-function";

/** A sink in Flink's older style, for `addSink`. */
export interface SinkFunction<T> extends Lifecycle {
  /** If it returns a promise, the next record waits for it. */
  invoke: (value: T, context: SinkFunction.Context) => unknown;
  /** Called after the last record, unless the job fails or is cancelled. */
  finish?: (() => unknown) | undefined;
}

export declare namespace SinkFunction {
  /** Describes the record being written. */
  interface Context {
    timestamp(): number | undefined;
    currentWatermark(): number;
    currentProcessingTime(): number;
  }
}

/** A sink function with a life cycle. */
export abstract class RichSinkFunction<T> extends AbstractRichFunction {
  abstract invoke(value: T, context: SinkFunction.Context): unknown;

  /** Called after the last record, unless the job fails or is cancelled. */
  finish(): unknown {
    return undefined;
  }
}
