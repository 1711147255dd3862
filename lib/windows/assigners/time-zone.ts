import { badArgument } from "../../util/arguments";

export const DAY_MS = 86_400_000;

/** The end of what `Intl` writes: "GMT", "GMT+05:45" or "GMT-00:44:30". */
const OFFSET = /GMT(?:([+\-\u2212])(\d+):(\d+)(?::(\d+))?)?$/;

/**
 * A time zone's clock, as `Intl` knows it. A local time is what that clock shows, counted as if it
 * were UTC. No zone is a day or more from UTC, and none is taken to change twice in two days.
 */
export class TimeZone {
  private readonly format: Intl.DateTimeFormat;

  constructor(readonly name: string) {
    try {
      this.format = new Intl.DateTimeFormat("en-US", {
        timeZone: name,
        timeZoneName: "longOffset",
      });
    } catch {
      const remedy = 'Pass a name such as "Europe/Paris" or "UTC".';
      throw badArgument("The timeZone of CalendarWindows", "a known time zone", name, remedy);
    }
  }

  /** How far the clock is ahead of UTC, in milliseconds. */
  offsetAt(time: number): number {
    const [, sign, hours, minutes, seconds = 0] = OFFSET.exec(this.format.format(time))!;
    if (sign === undefined) return 0;
    const ms = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === "+" ? ms : -ms;
  }

  /** The instant at which the offset changes, between two that have different offsets. */
  changeBetween(earlier: number, later: number): number {
    const offset = this.offsetAt(earlier);
    while (later - earlier > 1) {
      const middle = earlier + Math.floor((later - earlier) / 2);
      if (this.offsetAt(middle) === offset) earlier = middle;
      else later = middle;
    }
    return later;
  }

  /** When the clock first shows a local time, or jumps over it. */
  firstReaches(local: number): number {
    const [before, after] = [this.offsetAt(local - DAY_MS), this.offsetAt(local + DAY_MS)];
    if (before === after) return local - before;
    const change = this.changeBetween(local - DAY_MS, local + DAY_MS);
    return local - before < change ? local - before : Math.max(change, local - after);
  }
}
