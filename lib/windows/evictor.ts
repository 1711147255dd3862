import type { Window } from "./window";

/** A record in a window that has an evictor. */
export interface TimestampedValue<T> {
  /** The record. */
  readonly value: T;
  /** The record's event time, if it has one. */
  readonly timestamp: number | undefined;
}

/** Removes records from a window for good when it fires, by changing the array that it is given. */
export abstract class Evictor<in T, in W extends Window> {
  declare protected readonly accepts?: (value: T, window: W) => void;

  /** Called before the window function. */
  evictBefore(
    _elements: TimestampedValue<T>[],
    _size: number,
    _window: W,
    _ctx: Evictor.EvictorContext,
  ): void {}

  /** Called after the window function. */
  evictAfter(
    _elements: TimestampedValue<T>[],
    _size: number,
    _window: W,
    _ctx: Evictor.EvictorContext,
  ): void {}
}

/** The context that an `Evictor` is given. */
export declare namespace Evictor {
  /** What an evictor may ask. */
  interface EvictorContext {
    /** How far event time has come: `MIN_TIMESTAMP` at first, and `MAX_TIMESTAMP` at the end. */
    getCurrentWatermark(): number;
    /** The clock, in milliseconds since the epoch. In a test, the virtual clock. */
    getCurrentProcessingTime(): number;
  }
}
