import type { StateDescriptor } from "../state/descriptors";
import type { Window } from "./window";

/** What a trigger wants done: to fire is to emit the window's result, to purge is to empty it. */
export const TriggerResult = {
  CONTINUE: "CONTINUE",
  FIRE: "FIRE",
  PURGE: "PURGE",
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

  onEventTime(_time: number, _window: W, _ctx: Trigger.TriggerContext): TriggerResult {
    return "CONTINUE";
  }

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

export declare namespace Trigger {
  /** Time, timers and state for the current key and window. */
  interface TriggerContext {
    getCurrentWatermark(): number;
    getCurrentProcessingTime(): number;
    registerEventTimeTimer(time: number): void;
    registerProcessingTimeTimer(time: number): void;
    deleteEventTimeTimer(time: number): void;
    deleteProcessingTimeTimer(time: number): void;
    getPartitionedState<S>(descriptor: StateDescriptor<S>): S;
  }

  /** The context of the window that others have merged into. */
  interface OnMergeContext extends TriggerContext {
    /** Combines a reducing, aggregating or list state of the merged windows. */
    mergePartitionedState<S>(descriptor: StateDescriptor<S>): void;
  }
}
