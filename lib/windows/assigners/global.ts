import { Trigger, type TriggerResult } from "../trigger";
import { OnWatermark } from "../triggers/end-of-window";
import { GlobalWindow, type Window } from "../window";
import { WindowAssigner } from "../window-assigner";

class Never extends Trigger<unknown, Window> {
  onElement(): TriggerResult {
    return "CONTINUE";
  }
}

/** @internal */
export class GlobalAssigner extends WindowAssigner<unknown, GlobalWindow> {
  private readonly windows = [GlobalWindow.get()];

  constructor(private readonly trigger: Trigger<unknown, Window>) {
    super();
  }

  assignWindows(): readonly GlobalWindow[] {
    return this.windows;
  }

  getDefaultTrigger(): Trigger<unknown, Window> {
    return this.trigger;
  }

  isEventTime(): boolean {
    return false;
  }
}

/** One window for all of a key's records. */
export const GlobalWindows = {
  /** It fires only by a trigger that you set. */
  create: (): WindowAssigner<unknown, GlobalWindow> => new GlobalAssigner(new Never()),

  /** It fires at the end of the input. */
  createWithEndOfStreamTrigger: (): WindowAssigner<unknown, GlobalWindow> =>
    new GlobalAssigner(new OnWatermark()),
};
