import { MAX_TIMESTAMP } from "../time/timestamps";
import { badArgument, checkDuration, checkNumber } from "../util/arguments";

/** A bucket of records. Windows of your own class are equal if their fields are; register the class. */
export abstract class Window {
  /** The last millisecond that belongs to the window. */
  maxTimestamp(): number {
    return MAX_TIMESTAMP;
  }
}

/** The time from `start` up to, but not including, `end`. */
export class TimeWindow extends Window {
  constructor(
    /** The window's first millisecond. */
    readonly start: number,
    /** The first millisecond after the window. */
    readonly end: number,
  ) {
    super();
    if (typeof start !== "number" || typeof end !== "number" || !(start <= end)) {
      throw badArgument("A TimeWindow", "a start and an end in that order", [start, end]);
    }
  }

  /** The start of the tumbling window that holds the timestamp, for an assigner of your own. */
  static getWindowStartWithOffset(timestamp: number, offsetMs: number, sizeMs: number): number {
    checkNumber("The timestamp of getWindowStartWithOffset", timestamp);
    checkNumber("The offset of getWindowStartWithOffset", offsetMs);
    checkDuration("The size of getWindowStartWithOffset", sizeMs);
    return Math.floor((timestamp - offsetMs) / sizeMs) * sizeMs + offsetMs;
  }

  /** Merges the windows that overlap or touch: a ready `mergeWindows` for an assigner of your own. */
  static mergeWindows(
    windows: readonly TimeWindow[],
    callback: { merge(toBeMerged: readonly TimeWindow[], mergeResult: TimeWindow): void },
  ): void {
    const groups: { members: TimeWindow[]; cover: TimeWindow }[] = [];
    for (const window of windows.toSorted((a, b) => a.start - b.start)) {
      const group = groups.at(-1);
      if (group?.cover.intersects(window)) {
        group.members.push(window);
        group.cover = group.cover.cover(window);
      } else {
        groups.push({ members: [window], cover: window });
      }
    }
    for (const { members, cover } of groups) if (members.length > 1) callback.merge(members, cover);
  }

  /** The same as `start`. */
  getStart(): number {
    return this.start;
  }

  /** The same as `end`, which is not part of the window. */
  getEnd(): number {
    return this.end;
  }

  override maxTimestamp(): number {
    return Math.min(this.end - 1, MAX_TIMESTAMP);
  }

  /** Whether the two overlap or touch. */
  intersects(other: TimeWindow): boolean {
    return this.start <= other.end && this.end >= other.start;
  }

  /** The smallest window that holds both. */
  cover(other: TimeWindow): TimeWindow {
    return new TimeWindow(Math.min(this.start, other.start), Math.max(this.end, other.end));
  }
}

/** The one window that holds all time. */
export class GlobalWindow extends Window {
  private static readonly instance = new GlobalWindow();

  /** The one global window. */
  static get(): GlobalWindow {
    return GlobalWindow.instance;
  }
}
