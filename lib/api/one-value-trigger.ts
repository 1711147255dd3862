import { describeView, secondValueError } from "../graph/view-errors";
import { ValueStateDescriptor } from "../state/descriptors";
import { purges, Trigger, type TriggerResult } from "../windows/trigger";
import type { Window } from "../windows/window";

type Context = Trigger.TriggerContext;

const held = new ValueStateDescriptor<readonly [unknown]>("distributary.singleton");

/** Follows another trigger, and fails as soon as a window of a singleton view gets a second value. */
export class OneValueTrigger extends Trigger<unknown, Window> {
  constructor(
    private readonly viewName: string,
    private readonly nested: Trigger<unknown, Window>,
  ) {
    super();
  }

  onElement(element: unknown, timestamp: number, window: Window, ctx: Context): TriggerResult {
    const state = ctx.getPartitionedState(held);
    const first = state.value();
    if (first) throw secondValueError(describeView(this.viewName, window), [...first, element]);
    state.update([element]);
    return noting(this.nested.onElement(element, timestamp, window, ctx), ctx);
  }

  override onEventTime(time: number, window: Window, ctx: Context): TriggerResult {
    return noting(this.nested.onEventTime(time, window, ctx), ctx);
  }

  override onProcessingTime(time: number, window: Window, ctx: Context): TriggerResult {
    return noting(this.nested.onProcessingTime(time, window, ctx), ctx);
  }

  override clear(window: Window, ctx: Context): void {
    ctx.getPartitionedState(held).clear();
    this.nested.clear(window, ctx);
  }
}

function noting(result: TriggerResult, ctx: Context): TriggerResult {
  if (purges(result)) ctx.getPartitionedState(held).clear();
  return result;
}
