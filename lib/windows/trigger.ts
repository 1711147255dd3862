import type { StateDescriptor } from "../state/descriptors";
import type { Window } from "./window";

/** What a trigger wants done: to fire is to emit the window's result, to purge is to empty it. */
export const TriggerResult = {
  /** Does nothing. */
  CONTINUE: "CONTINUE",
  /** Emits the window's result, and keeps its records. */
  FIRE: "FIRE",
  /** Empties the window, and emits nothing. */
  PURGE: "PURGE",
  /** Emits the window's result, and then empties it. */
  FIRE_AND_PURGE: "FIRE_AND_PURGE",
} as const;

/** What a trigger wants done. */
export type TriggerResult = keyof typeof TriggerResult;

export const fires = (result: TriggerResult): boolean =>
  result === "FIRE" || result === "FIRE_AND_PURGE";

export const purges = (result: TriggerResult): boolean =>
  result === "PURGE" || result === "FIRE_AND_PURGE";

/**
 * Decides when a window fires. One instance serves all keys and windows, so it keeps what it must
 * remember in `ctx.getPartitionedState`.
 */
export abstract class Trigger<in T, in W extends Window> {
  declare protected readonly accepts?: (value: T, window: W) => void;

  /** Called after a record has entered the window. Without a timestamp it has `MIN_TIMESTAMP`. */
  abstract onElement(
    element: T,
    timestamp: number,
    window: W,
    ctx: Trigger.TriggerContext,
  ): TriggerResult;

  /** Called for the trigger's event-time timers, and just before an event-time window is discarded. */
  onEventTime(_time: number, _window: W, _ctx: Trigger.TriggerContext): TriggerResult {
    return "CONTINUE";
  }

  /** The same in processing time. */
  onProcessingTime(_time: number, _window: W, _ctx: Trigger.TriggerContext): TriggerResult {
    return "CONTINUE";
  }

  /** Whether it implements `onMerge`, as session windows require. */
  canMerge(): boolean {
    return false;
  }

  /** Windows have merged into this one. Their timers, and the state not merged here, are dropped. */
  onMerge(_window: W, _ctx: Trigger.OnMergeContext): void {}

  /** The window is being discarded: delete its timers and state. */
  clear(_window: W, _ctx: Trigger.TriggerContext): void {}
}

/** The contexts that a `Trigger` is given. */
export declare namespace Trigger {
  /** Time, timers and state for the current key and window. */
  interface TriggerContext {
    /** How far event time has come: `MIN_TIMESTAMP` at first, and `MAX_TIMESTAMP` at the end. */
    getCurrentWatermark(): number;
    /** The clock, in milliseconds since the epoch. In a test, the virtual clock. */
    getCurrentProcessingTime(): number;
    /** Calls `onEventTime` for this window when the watermark reaches the time. */
    registerEventTimeTimer(time: number): void;
    /** Calls `onProcessingTime` for this window when the clock reaches the time. */
    registerProcessingTimeTimer(time: number): void;
    /** Does nothing if there is no such timer. */
    deleteEventTimeTimer(time: number): void;
    /** Does nothing if there is no such timer. */
    deleteProcessingTimeTimer(time: number): void;
    /** State for this key and window. It is dropped with the window. */
    getPartitionedState<S>(descriptor: StateDescriptor<S>): S;
  }

  /** The context of the window that others have merged into. */
  interface OnMergeContext extends TriggerContext {
    /** Combines a reducing, aggregating or list state of the merged windows. */
    mergePartitionedState<S>(descriptor: StateDescriptor<S>): void;
  }
}
