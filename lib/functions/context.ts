import type { Timestamp } from "../time/timestamps";
import type { AnyTag, OutputTag } from "./output-tag";

/** Takes a function's main output. Use it only until the function returns. */
export interface Collector<T> {
  /** Emits a record to the main output. */
  collect(value: T): void;
}

/** What the context of every process function offers. */
export interface SideChannels {
  /** Emits a record to the side output of a tag. */
  output<X>(tag: OutputTag<X>, value: NoInfer<X>): void;
  /** Reads a view that the operator has declared with `withSideInputs`. */
  sideInput<V>(view: ViewHandle<V>): V;
}

/** Time and timers. A key has one timer at most for each time; timers need a keyed stream. */
export interface TimerService {
  /** The clock, in milliseconds since the epoch. In a test, the virtual clock. */
  currentProcessingTime(): number;
  /** How far event time has come: `MIN_TIMESTAMP` at first, and `MAX_TIMESTAMP` at the end. */
  currentWatermark(): number;
  /** Calls `onTimer` for the current key when the watermark reaches the time. */
  registerEventTimeTimer(time: number): void;
  /** Calls `onTimer` for the current key when the clock reaches the time. */
  registerProcessingTimeTimer(time: number): void;
  /** Does nothing if there is no such timer. */
  deleteEventTimeTimer(time: number): void;
  /** Does nothing if there is no such timer. */
  deleteProcessingTimeTimer(time: number): void;
}

/** A dead letter: what `sideOutputErrors` emits in place of failing the job. */
export interface FailedRecord {
  /** The record as it arrived, or the raw input that could not be read. */
  value: unknown;
  /** What was thrown, as plain data. */
  error: {
    /** The error's `name`, such as `"TypeError"`. */
    name: string;
    /** The error's message. */
    message: string;
    /** The error's stack trace, if it has one. */
    stack?: string | undefined;
  };
  /** The name of the operator that failed. */
  operator: string;
  /** The record's event time, if it has one. */
  timestamp?: number | undefined;
  /** Where it was read: a file and line, or a topic, partition and offset. */
  position?: Readonly<Record<string, string | number>> | undefined;
}

/**
 * What every collector can also do, for the layers above the API.
 * @internal
 */
export interface Restamping extends Collector<unknown> {
  /** Emits to a tag, or to the main output, with another timestamp. Watermarks pass as before. */
  collectAt(tag: AnyTag | undefined, value: unknown, timestamp: Timestamp): void;
}

/** What `ctx.sideInput` takes: a `SideInput`, whose value has the type `V`. */
export abstract class ViewHandle<out V> {
  declare protected readonly gives?: V;
  /**
   * What errors and warnings call the view.
   * @internal
   */
  abstract readonly name: string;
}
