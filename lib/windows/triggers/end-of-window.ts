import { Trigger, type TriggerResult } from "../trigger";
import type { TimeWindow, Window } from "../window";

/** @internal */
export class OnWatermark extends Trigger<unknown, Window> {
  onElement(
    _element: unknown,
    _time: number,
    window: Window,
    ctx: Trigger.TriggerContext,
  ): TriggerResult {
    if (window.maxTimestamp() <= ctx.getCurrentWatermark()) return "FIRE";
    ctx.registerEventTimeTimer(window.maxTimestamp());
    return "CONTINUE";
  }

  override onEventTime(time: number, window: Window): TriggerResult {
    return time === window.maxTimestamp() ? "FIRE" : "CONTINUE";
  }

  override canMerge(): boolean {
    return true;
  }

  override onMerge(window: Window, ctx: Trigger.TriggerContext): void {
    const last = window.maxTimestamp();
    if (last > ctx.getCurrentWatermark()) ctx.registerEventTimeTimer(last);
  }

  override clear(window: Window, ctx: Trigger.TriggerContext): void {
    ctx.deleteEventTimeTimer(window.maxTimestamp());
  }
}

class OnClock extends Trigger<unknown, Window> {
  onElement(
    _element: unknown,
    _time: number,
    window: Window,
    ctx: Trigger.TriggerContext,
  ): TriggerResult {
    ctx.registerProcessingTimeTimer(window.maxTimestamp());
    return "CONTINUE";
  }

  override onProcessingTime(): TriggerResult {
    return "FIRE";
  }

  override canMerge(): boolean {
    return true;
  }

  override onMerge(window: Window, ctx: Trigger.TriggerContext): void {
    const last = window.maxTimestamp();
    if (last > ctx.getCurrentProcessingTime()) ctx.registerProcessingTimeTimer(last);
  }

  override clear(window: Window, ctx: Trigger.TriggerContext): void {
    ctx.deleteProcessingTimeTimer(window.maxTimestamp());
  }
}

/** Fires when the watermark passes the window's end, and for each record that it takes after that. */
export const EventTimeTrigger = {
  /** Makes the trigger that event-time windows have by default. */
  create: (): Trigger<unknown, TimeWindow> => new OnWatermark(),
};

/** Fires when the clock passes the window's end. */
export const ProcessingTimeTrigger = {
  /** Makes the trigger that processing-time windows have by default. */
  create: (): Trigger<unknown, TimeWindow> => new OnClock(),
};
