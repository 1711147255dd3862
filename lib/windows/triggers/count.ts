import { ReducingStateDescriptor } from "../../state/descriptors";
import { checkInteger } from "../../util/arguments";
import { Trigger, type TriggerResult } from "../trigger";
import type { Window } from "../window";

const seen = new ReducingStateDescriptor<number>("count", (a, b) => a + b);

class OnCount extends Trigger<unknown, Window> {
  constructor(private readonly count: number) {
    super();
  }

  onElement(
    _element: unknown,
    _time: number,
    _window: Window,
    ctx: Trigger.TriggerContext,
  ): TriggerResult {
    const state = ctx.getPartitionedState(seen);
    state.add(1);
    if (state.get()! < this.count) return "CONTINUE";
    state.clear();
    return "FIRE";
  }

  override canMerge(): boolean {
    return true;
  }

  override onMerge(_window: Window, ctx: Trigger.OnMergeContext): void {
    ctx.mergePartitionedState(seen);
  }

  override clear(_window: Window, ctx: Trigger.TriggerContext): void {
    ctx.getPartitionedState(seen).clear();
  }
}

/** Fires each time `count` more records have come. */
export const CountTrigger = {
  /** Makes the trigger. It does not empty the window: wrap it in `PurgingTrigger` for that. */
  of: (count: number): Trigger<unknown, Window> =>
    new OnCount(checkInteger("The count of a window or trigger", count, 1)),
};
