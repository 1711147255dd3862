import { checkDuration, checkInteger } from "../util/arguments";
import { SlidingWindows as Sliding } from "../windows/assigners/sliding";
import { TimeWindow } from "../windows/window";

/** Says which windows an element belongs to. Pass one to `Window.into`. */
export abstract class WindowFn {
  declare protected readonly assigns?: true;
  /**
   * The same for two that assign the same windows.
   * @internal
   */
  abstract readonly description: string;
  /** @internal */
  readonly isGlobal: boolean = false;
}

class Global extends WindowFn {
  readonly description = "the global window";
  override readonly isGlobal = true;
}

/** @internal */
export abstract class TimeWindowFn extends WindowFn {
  abstract windowsAt(timestamp: number): readonly TimeWindow[];
}

/** @internal */
export class Periodic extends TimeWindowFn {
  readonly description: string;
  readonly assigner: Sliding;

  constructor(sizeMs: number, periodMs: number, offsetMs = 0) {
    super();
    checkDuration("The size of a window", sizeMs);
    checkDuration("The period of a window", periodMs);
    this.assigner = new Sliding(true, sizeMs, periodMs, offsetMs);
    this.description =
      `windows of ${sizeMs} ms` +
      (periodMs === sizeMs ? "" : ` every ${periodMs} ms`) +
      (offsetMs === 0 ? "" : `, offset by ${offsetMs} ms`);
  }

  withOffset(ms: number): WindowFn {
    const { sizeMs, slideMs } = this.assigner;
    return new Periodic(sizeMs, slideMs, checkInteger("The offset of a window", ms, 0));
  }

  windowsAt(timestamp: number): readonly TimeWindow[] {
    return this.assigner.assignWindows(undefined, timestamp, {
      getCurrentProcessingTime: Date.now,
    });
  }
}

/** @internal */
export class Gapped extends TimeWindowFn {
  readonly description: string;

  constructor(private readonly gapMs: number) {
    super();
    this.description = `sessions with a gap of ${checkDuration("The gap of a session", gapMs)} ms`;
  }

  windowsAt(timestamp: number): readonly TimeWindow[] {
    return [new TimeWindow(timestamp, timestamp + this.gapMs)];
  }
}

/** One window for all elements, as every collection has at first. */
export const GlobalWindows = {
  /** Puts all elements back into one window, when passed to `Window.into`. */
  create: (): WindowFn => new Global(),
};

/** Back-to-back windows. They start at multiples of the size, plus the offset. */
export const FixedWindows = {
  /** Windows of `sizeMs`. `withOffset` shifts their starts. */
  of: (sizeMs: number): WindowFn & { withOffset(ms: number): WindowFn } =>
    new Periodic(sizeMs, sizeMs),
};

/** Windows that start at multiples of the period, plus the offset, and may overlap. */
export const SlidingWindows = {
  /** Windows of `sizeMs`. Go on with `every(periodMs)`, which says how often one starts. */
  of: (
    sizeMs: number,
  ): { every(periodMs: number): WindowFn & { withOffset(ms: number): WindowFn } } => ({
    every: (periodMs) => new Periodic(sizeMs, periodMs),
  }),
};

/** Bursts of activity. A grouping merges those that overlap, but not those that only touch. */
export const Sessions = {
  /** Sessions that end after `gapMs` without an element. */
  withGapDuration: (gapMs: number): WindowFn => new Gapped(gapMs),
};
