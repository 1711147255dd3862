import { ValueStateDescriptor } from "../../state/descriptors";
import { checkDuration, checkInstance } from "../../util/arguments";
import { fires, purges, Trigger, type TriggerResult } from "../trigger";
import type { Window } from "../window";

const deadline = new ValueStateDescriptor<number>("timeout");

class OnTimeout<T, W extends Window> extends Trigger<T, W> {
  constructor(
    private readonly nested: Trigger<T, W>,
    private readonly timeoutMs: number,
    private readonly resetsOnRecord: boolean,
    private readonly clearsOnTimeout: boolean,
  ) {
    super();
  }

  onElement(element: T, timestamp: number, window: W, ctx: Trigger.TriggerContext): TriggerResult {
    const result = this.nested.onElement(element, timestamp, window, ctx);
    if (fires(result)) {
      this.clear(window, ctx);
      return result;
    }
    if (this.resetsOnRecord) this.clearDeadline(ctx);
    const state = ctx.getPartitionedState(deadline);
    if (state.value() === undefined) {
      const time = ctx.getCurrentProcessingTime() + this.timeoutMs;
      state.update(time);
      ctx.registerProcessingTimeTimer(time);
    }
    return result;
  }

  override onEventTime(time: number, window: W, ctx: Trigger.TriggerContext): TriggerResult {
    return this.fire(this.nested.onEventTime(time, window, ctx), window, ctx);
  }

  override onProcessingTime(time: number, window: W, ctx: Trigger.TriggerContext): TriggerResult {
    return this.fire(this.nested.onProcessingTime(time, window, ctx), window, ctx);
  }

  override clear(window: W, ctx: Trigger.TriggerContext): void {
    this.clearDeadline(ctx);
    this.nested.clear(window, ctx);
  }

  private fire(nestedResult: TriggerResult, window: W, ctx: Trigger.TriggerContext): TriggerResult {
    if (this.clearsOnTimeout) this.clear(window, ctx);
    return purges(nestedResult) ? "FIRE_AND_PURGE" : "FIRE";
  }

  private clearDeadline(ctx: Trigger.TriggerContext): void {
    const state = ctx.getPartitionedState(deadline);
    const time = state.value();
    if (time !== undefined) ctx.deleteProcessingTimeTimer(time);
    state.clear();
  }
}

/** Fires when another trigger does, or else once a time has passed on the clock. */
export const ProcessingTimeoutTrigger = {
  /**
   * Wraps `trigger`. With `resetTimerOnNewRecord`, each record starts the timeout again. With
   * `clearOnTimeout`, a timeout clears the state of `trigger`.
   */
  of: <T, W extends Window>(
    trigger: Trigger<T, W>,
    timeoutMs: number,
    resetTimerOnNewRecord = false,
    clearOnTimeout = true,
  ): Trigger<T, W> =>
    new OnTimeout(
      checkInstance("The trigger of ProcessingTimeoutTrigger", trigger, Trigger),
      checkDuration("The timeout of ProcessingTimeoutTrigger", timeoutMs, 0),
      resetTimerOnNewRecord,
      clearOnTimeout,
    ),
};
