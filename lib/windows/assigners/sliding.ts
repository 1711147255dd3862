import { badArgument, checkDuration, checkInteger } from "../../util/arguments";
import { noteIgnored } from "../../util/flink-arguments";
import type { Trigger } from "../trigger";
import { EventTimeTrigger, ProcessingTimeTrigger } from "../triggers/end-of-window";
import { TimeWindow } from "../window";
import { WindowAssigner } from "../window-assigner";

/**
 * Windows of one size that start at regular times. A tumbling window slides by its whole size.
 * @internal
 */
export class SlidingWindows extends WindowAssigner<unknown, TimeWindow> {
  // Most records get the same windows as the one before: those that hold all of [from, to).
  private windows: TimeWindow[] = [];
  private from = Infinity;
  private to = -Infinity;

  constructor(
    private readonly eventTime: boolean,
    readonly sizeMs: number,
    readonly slideMs: number,
    readonly offsetMs: number,
  ) {
    super();
    checkDuration("The size of a window", sizeMs);
    checkDuration("The slide of a window", slideMs);
    if (Math.abs(checkInteger("The offset of a window", offsetMs)) >= slideMs) {
      const expected = `between -${slideMs} and ${slideMs}, both left out`;
      throw badArgument(
        "The offset of a window",
        expected,
        offsetMs,
        `Pass ${offsetMs % slideMs}.`,
      );
    }
  }

  /** From the latest start to the earliest. */
  assignWindows(
    _element: unknown,
    timestamp: number,
    context: WindowAssigner.WindowAssignerContext,
  ): readonly TimeWindow[] {
    const time = this.eventTime ? timestamp : context.getCurrentProcessingTime();
    if (time < this.from || time >= this.to) this.moveTo(time);
    return this.windows;
  }

  getDefaultTrigger(): Trigger<unknown, TimeWindow> {
    return (this.eventTime ? EventTimeTrigger : ProcessingTimeTrigger).create();
  }

  isEventTime(): boolean {
    return this.eventTime;
  }

  private moveTo(time: number): void {
    const { sizeMs, slideMs, offsetMs } = this;
    const latestStart = Math.floor((time - offsetMs) / slideMs) * slideMs + offsetMs;
    const count = Math.max(Math.ceil((sizeMs - (time - latestStart)) / slideMs), 0);
    this.windows = [];
    for (let index = 0; index < count; index++) {
      const start = latestStart - index * slideMs;
      this.windows.push(new TimeWindow(start, start + sizeMs));
    }
    const endOfLastMissed = latestStart - count * slideMs + sizeMs;
    this.from = Math.max(latestStart, endOfLastMissed);
    this.to = Math.min(latestStart, endOfLastMissed) + slideMs;
  }
}

function tumbling(
  isEventTime: boolean,
): (sizeMs: number, offsetMs?: number) => WindowAssigner<unknown, TimeWindow> {
  return (sizeMs, offsetMs = 0, stagger: unknown = "ALIGNED") => {
    const assigner = new SlidingWindows(isEventTime, sizeMs, sizeMs, offsetMs);
    if (stagger === "ALIGNED") return assigner;
    return noteIgnored(
      assigner,
      "Tumbling windows ignore Flink's WindowStagger: they start at multiples of their size, " +
        "plus the offset. Leave the third argument out.",
    );
  };
}

/** Back-to-back windows of event time. They start at multiples of the size, plus the offset. */
export const TumblingEventTimeWindows = {
  /** Windows of `sizeMs`, counted from the epoch and shifted by `offsetMs`. */
  of: tumbling(true),
};

/** Back-to-back windows of processing time. */
export const TumblingProcessingTimeWindows = {
  /** Windows of `sizeMs`, counted from the epoch and shifted by `offsetMs`. */
  of: tumbling(false),
};

/** Windows of event time that start at multiples of the slide, plus the offset. */
export const SlidingEventTimeWindows = {
  /** Windows of `sizeMs`, of which one starts every `slideMs`, shifted by `offsetMs`. */
  of: (sizeMs: number, slideMs: number, offsetMs = 0): WindowAssigner<unknown, TimeWindow> =>
    new SlidingWindows(true, sizeMs, slideMs, offsetMs),
};

/** Windows of processing time that start at multiples of the slide, plus the offset. */
export const SlidingProcessingTimeWindows = {
  /** Windows of `sizeMs`, of which one starts every `slideMs`, shifted by `offsetMs`. */
  of: (sizeMs: number, slideMs: number, offsetMs = 0): WindowAssigner<unknown, TimeWindow> =>
    new SlidingWindows(false, sizeMs, slideMs, offsetMs),
};
