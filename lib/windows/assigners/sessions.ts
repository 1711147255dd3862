import { checkDuration, checkFunction } from "../../util/arguments";
import type { Trigger } from "../trigger";
import { EventTimeTrigger, ProcessingTimeTrigger } from "../triggers/end-of-window";
import { TimeWindow } from "../window";
import { WindowAssigner } from "../window-assigner";

/**
 * Its windows merge with their neighbours alone, which the operator finds without seeing the rest.
 * @internal
 */
export class SessionWindows<T> extends WindowAssigner<T, TimeWindow> {
  constructor(
    private readonly eventTime: boolean,
    private readonly gapMs: (value: T) => number,
    /** The gap, if it is the same for all records. */
    readonly fixedGapMs?: number,
  ) {
    super();
  }

  assignWindows(
    element: T,
    timestamp: number,
    context: WindowAssigner.WindowAssignerContext,
  ): readonly TimeWindow[] {
    const time = this.eventTime ? timestamp : context.getCurrentProcessingTime();
    return [new TimeWindow(time, time + this.gapMs(element))];
  }

  /** Asked only of windows that overlap or touch. */
  belongTogether(_a: TimeWindow, _b: TimeWindow): boolean {
    return true;
  }

  getDefaultTrigger(): Trigger<unknown, TimeWindow> {
    return (this.eventTime ? EventTimeTrigger : ProcessingTimeTrigger).create();
  }

  isEventTime(): boolean {
    return this.eventTime;
  }
}

const sessions = (eventTime: boolean) => ({
  /** A session ends after this long without a record. */
  withGap(gapMs: number): WindowAssigner<unknown, TimeWindow> {
    checkDuration("The gap of a session", gapMs);
    return new SessionWindows(eventTime, () => gapMs, gapMs);
  },

  /** Each record says for how long it keeps its session open. */
  withDynamicGap<T>(gapMs: (value: T) => number): WindowAssigner<T, TimeWindow> {
    checkFunction("The argument of withDynamicGap", gapMs);
    return new SessionWindows(eventTime, (value) =>
      checkDuration("The gap of a session", gapMs(value)),
    );
  },
});

/** Bursts of activity, in event time. Sessions that overlap or touch merge. */
export const EventTimeSessionWindows = sessions(true);

/** Bursts of activity, in processing time. */
export const ProcessingTimeSessionWindows = sessions(false);
