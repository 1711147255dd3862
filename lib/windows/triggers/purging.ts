import { checkInstance } from "../../util/arguments";
import { fires, Trigger, type TriggerResult } from "../trigger";
import type { Window } from "../window";

const purging = (result: TriggerResult): TriggerResult =>
  fires(result) ? "FIRE_AND_PURGE" : result;

class Purging<T, W extends Window> extends Trigger<T, W> {
  constructor(private readonly nested: Trigger<T, W>) {
    super();
  }

  onElement(element: T, timestamp: number, window: W, ctx: Trigger.TriggerContext): TriggerResult {
    return purging(this.nested.onElement(element, timestamp, window, ctx));
  }

  override onEventTime(time: number, window: W, ctx: Trigger.TriggerContext): TriggerResult {
    return purging(this.nested.onEventTime(time, window, ctx));
  }

  override onProcessingTime(time: number, window: W, ctx: Trigger.TriggerContext): TriggerResult {
    return purging(this.nested.onProcessingTime(time, window, ctx));
  }

  override canMerge(): boolean {
    return this.nested.canMerge();
  }

  override onMerge(window: W, ctx: Trigger.OnMergeContext): void {
    this.nested.onMerge(window, ctx);
  }

  override clear(window: W, ctx: Trigger.TriggerContext): void {
    this.nested.clear(window, ctx);
  }
}

/** Empties the window each time another trigger fires it. */
export const PurgingTrigger = {
  /** Wraps `trigger`, and turns its `FIRE` into `FIRE_AND_PURGE`. */
  of: <T, W extends Window>(trigger: Trigger<T, W>): Trigger<T, W> =>
    new Purging(checkInstance("The argument of PurgingTrigger.of", trigger, Trigger)),
};
