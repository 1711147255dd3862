import type { Trigger } from "./trigger";
import type { Window } from "./window";

/** Says which windows a record belongs to. */
export abstract class WindowAssigner<in T, out W extends Window> {
  declare protected readonly accepts?: (value: T) => W;

  /** The timestamp is `MIN_TIMESTAMP` for a record without one, which event time refuses. */
  abstract assignWindows(
    element: T,
    timestamp: number,
    context: WindowAssigner.WindowAssignerContext,
  ): readonly W[];

  /** The trigger to use where the job sets none. */
  abstract getDefaultTrigger(): Trigger<T, never>;

  /** Whether watermarks, rather than the clock, end its windows. */
  abstract isEventTime(): boolean;
}

/** The context that a `WindowAssigner` is given. */
export declare namespace WindowAssigner {
  /** What an assigner may ask. */
  interface WindowAssignerContext {
    /** The clock, in milliseconds since the epoch. In a test, the virtual clock. */
    getCurrentProcessingTime(): number;
  }
}

/** An assigner whose windows can grow together, as sessions do. */
export abstract class MergingWindowAssigner<in T, out W extends Window> extends WindowAssigner<
  T,
  W
> {
  /** Sees a key's windows, with that of a new record, and reports each group that is to merge. */
  abstract mergeWindows(
    windows: readonly W[],
    callback: { merge(toBeMerged: readonly W[], mergeResult: W): void },
  ): void;
}
