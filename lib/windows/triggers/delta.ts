import { ValueStateDescriptor } from "../../state/descriptors";
import { checkFunction, checkNumber } from "../../util/arguments";
import { Trigger, type TriggerResult } from "../trigger";
import type { Window } from "../window";

class OnDelta<T> extends Trigger<T, Window> {
  private readonly remembered = new ValueStateDescriptor<T>("last-element");

  constructor(
    private readonly threshold: number,
    private readonly delta: (previous: T, next: T) => number,
  ) {
    super();
  }

  onElement(
    element: T,
    _timestamp: number,
    _window: Window,
    ctx: Trigger.TriggerContext,
  ): TriggerResult {
    const state = ctx.getPartitionedState(this.remembered);
    const previous = state.value();
    const differs = previous !== undefined && this.delta(previous, element) > this.threshold;
    if (differs || previous === undefined) state.update(element);
    return differs ? "FIRE" : "CONTINUE";
  }

  override clear(_window: Window, ctx: Trigger.TriggerContext): void {
    ctx.getPartitionedState(this.remembered).clear();
  }
}

/** Fires when a record's `delta` to the one that last fired, or to the first, passes the threshold. */
export const DeltaTrigger = {
  /** Makes the trigger. `delta` is given the earlier record first. */
  of: <T>(threshold: number, delta: (previous: T, next: T) => number): Trigger<T, Window> =>
    new OnDelta(
      checkNumber("The threshold of DeltaTrigger", threshold),
      checkFunction("The delta of DeltaTrigger", delta),
    ),
};
