import { ReducingStateDescriptor } from "../../state/descriptors";
import { checkDuration } from "../../util/arguments";
import { Trigger, type TriggerResult } from "../trigger";
import type { Window } from "../window";

type Context = Trigger.TriggerContext;

const nextFiring = new ReducingStateDescriptor<number>("fire-time", Math.min);

/** Fires at an interval, and at the end of the window. */
abstract class Continuous extends Trigger<unknown, Window> {
  constructor(private readonly intervalMs: number) {
    super();
    checkDuration("The interval of a continuous trigger", intervalMs);
  }

  protected abstract setTimer(time: number, ctx: Context): void;
  protected abstract deleteTimer(time: number, ctx: Context): void;

  override canMerge(): boolean {
    return true;
  }

  override onMerge(_window: Window, ctx: Trigger.OnMergeContext): void {
    ctx.mergePartitionedState(nextFiring);
    const next = ctx.getPartitionedState(nextFiring).get();
    if (next !== undefined) this.setTimer(next, ctx);
  }

  override clear(_window: Window, ctx: Context): void {
    const state = ctx.getPartitionedState(nextFiring);
    const next = state.get();
    if (next !== undefined) this.deleteTimer(next, ctx);
    state.clear();
  }

  protected begin(time: number, window: Window, ctx: Context): TriggerResult {
    if (ctx.getPartitionedState(nextFiring).get() === undefined) {
      this.scheduleFrom(time - (time % this.intervalMs), window, ctx);
    }
    return "CONTINUE";
  }

  protected onTimer(time: number, window: Window, ctx: Context): TriggerResult {
    if (time === window.maxTimestamp()) return "FIRE";
    const state = ctx.getPartitionedState(nextFiring);
    if (state.get() !== time) return "CONTINUE";
    state.clear();
    this.scheduleFrom(time, window, ctx);
    return "FIRE";
  }

  private scheduleFrom(time: number, window: Window, ctx: Context): void {
    const next = Math.min(time + this.intervalMs, window.maxTimestamp());
    ctx.getPartitionedState(nextFiring).add(next);
    this.setTimer(next, ctx);
  }
}

class InEventTime extends Continuous {
  onElement(_element: unknown, timestamp: number, window: Window, ctx: Context): TriggerResult {
    if (window.maxTimestamp() <= ctx.getCurrentWatermark()) return "FIRE";
    ctx.registerEventTimeTimer(window.maxTimestamp());
    return this.begin(timestamp, window, ctx);
  }

  override onEventTime(time: number, window: Window, ctx: Context): TriggerResult {
    return this.onTimer(time, window, ctx);
  }

  protected setTimer(time: number, ctx: Context): void {
    ctx.registerEventTimeTimer(time);
  }

  protected deleteTimer(time: number, ctx: Context): void {
    ctx.deleteEventTimeTimer(time);
  }
}

class InProcessingTime extends Continuous {
  onElement(_element: unknown, _timestamp: number, window: Window, ctx: Context): TriggerResult {
    return this.begin(ctx.getCurrentProcessingTime(), window, ctx);
  }

  override onProcessingTime(time: number, window: Window, ctx: Context): TriggerResult {
    return this.onTimer(time, window, ctx);
  }

  protected setTimer(time: number, ctx: Context): void {
    ctx.registerProcessingTimeTimer(time);
  }

  protected deleteTimer(time: number, ctx: Context): void {
    ctx.deleteProcessingTimeTimer(time);
  }
}

/** Fires at an interval of event time, and at the end of the window. */
export const ContinuousEventTimeTrigger = {
  /** Makes a trigger that fires every `intervalMs` of event time. */
  of: (intervalMs: number): Trigger<unknown, Window> => new InEventTime(intervalMs),
};

/** Fires at an interval of processing time, and at the end of the window. */
export const ContinuousProcessingTimeTrigger = {
  /** Makes a trigger that fires every `intervalMs` on the clock. */
  of: (intervalMs: number): Trigger<unknown, Window> => new InProcessingTime(intervalMs),
};
