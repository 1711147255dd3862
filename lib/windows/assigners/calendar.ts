import { MAX_TIMESTAMP } from "../../time/timestamps";
import { badArgument, checkChoice, checkOptionNames, checkText } from "../../util/arguments";
import type { Trigger } from "../trigger";
import { EventTimeTrigger } from "../triggers/end-of-window";
import { TimeWindow } from "../window";
import { WindowAssigner } from "../window-assigner";
import { DAY_MS, TimeZone } from "./time-zone";

/** The length of a calendar window. A week begins on Monday. */
export type CalendarUnit = "hour" | "day" | "week" | "month" | "year";

const HOUR_MS = 3_600_000;

const USUAL_LENGTH_MS: Record<CalendarUnit, number> = {
  hour: HOUR_MS,
  day: DAY_MS,
  week: 7 * DAY_MS,
  month: 30 * DAY_MS,
  year: 365 * DAY_MS,
};

/** A `Date` reaches 100,000,000 days from 1970, and a whole year around the time must fit. */
const LAST_TIME = (100_000_000 - 400) * DAY_MS;

/** For so many stretches of the usual length, the windows are remembered. */
const MOST_REMEMBERED = 10_000;

/**
 * Back-to-back windows that follow a time zone's clock. `Intl` is slow, so it is asked once for each.
 * @internal
 */
export class CalendarAssigner extends WindowAssigner<unknown, TimeWindow> {
  /** Only roughly, which is all that the window shortcut needs. */
  readonly sizeMs: number;
  readonly slideMs: number;
  /** What `assignWindows` has returned, by the stretch of `sizeMs` in which the timestamp lay. */
  private readonly remembered = new Map<number, [TimeWindow][]>();
  private last: [TimeWindow] = [new TimeWindow(0, 0)];

  constructor(
    readonly unit: CalendarUnit,
    readonly zone: TimeZone,
  ) {
    super();
    this.sizeMs = this.slideMs = USUAL_LENGTH_MS[unit];
  }

  assignWindows(_element: unknown, timestamp: number): readonly TimeWindow[] {
    if (!holds(this.last, timestamp)) this.last = this.lookUp(timestamp);
    return this.last;
  }

  getDefaultTrigger(): Trigger<unknown, TimeWindow> {
    return EventTimeTrigger.create();
  }

  isEventTime(): boolean {
    return true;
  }

  private lookUp(time: number): [TimeWindow] {
    // The engine gives this stamp to what the end of the input releases. It lies on no date.
    if (time === MAX_TIMESTAMP) return [new TimeWindow(time, time + 1)];
    const { remembered } = this;
    const stretch = Math.floor(time / this.sizeMs);
    const known = remembered.get(stretch) ?? [];
    for (const windows of known) if (holds(windows, time)) return windows;

    if (Math.abs(time) > LAST_TIME) {
      const remedy = "Timestamps are milliseconds since 1970.";
      throw badArgument(
        "The timestamp of a calendar window",
        "within the range of Date",
        time,
        remedy,
      );
    }
    const whole = Math.floor(time);
    const windows: [TimeWindow] = [this.unit === "hour" ? this.hourAt(whole) : this.daysAt(whole)];
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    remembered.set(stretch, [...known, windows]);
    return windows;
  }

  /** A change of the offset ends an hour, so one that the clock repeats is two windows. */
  private hourAt(time: number): TimeWindow {
    const { zone } = this;
    const offset = zone.offsetAt(time);
    const start = TimeWindow.getWindowStartWithOffset(time, -offset, HOUR_MS);
    const last = start + HOUR_MS - 1;
    return new TimeWindow(
      zone.offsetAt(start) === offset ? start : zone.changeBetween(start, time),
      zone.offsetAt(last) === offset ? last + 1 : zone.changeBetween(time, last),
    );
  }

  /** A day begins when the clock first reaches it, even if the clock is then put back to the day before. */
  private daysAt(time: number): TimeWindow {
    const { zone, unit } = this;
    const local = new Date(time + zone.offsetAt(time));
    local.setUTCHours(0, 0, 0, 0);
    if (unit === "week") local.setUTCDate(local.getUTCDate() - ((local.getUTCDay() + 6) % 7));
    else if (unit === "month") local.setUTCDate(1);
    else if (unit === "year") local.setUTCMonth(0, 1);

    for (let start = zone.firstReaches(local.getTime()); ;) {
      if (unit === "year") local.setUTCFullYear(local.getUTCFullYear() + 1);
      else if (unit === "month") local.setUTCMonth(local.getUTCMonth() + 1);
      else local.setUTCDate(local.getUTCDate() + (unit === "week" ? 7 : 1));
      const end = zone.firstReaches(local.getTime());
      if (time < end) return new TimeWindow(start, end);
      start = end;
    }
  }
}

function holds(windows: [TimeWindow], time: number): boolean {
  return time >= windows[0].start && time < windows[0].end;
}

/** Windows of event time that follow the calendar of a time zone, also across daylight saving. */
export const CalendarWindows = {
  /**
   * One window for each hour, day, week, month or year. A week begins on Monday. `timeZone` is an
   * IANA name, and by default "UTC", whatever the machine's zone is.
   *
   * @example
   * ```ts
   * const days = CalendarWindows.of("day", { timeZone: "America/New_York" });
   * ```
   */
  of(
    unit: CalendarUnit,
    options: { timeZone?: string | undefined } = {},
  ): WindowAssigner<unknown, TimeWindow> {
    checkChoice("The unit of CalendarWindows", unit, Object.keys(USUAL_LENGTH_MS));
    checkOptionNames("CalendarWindows.of", options, ["timeZone"]);
    const name = checkText("The timeZone of CalendarWindows", options.timeZone ?? "UTC");
    return new CalendarAssigner(unit, new TimeZone(name));
  },
};
