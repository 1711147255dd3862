import { types } from "node:util";
import { badArgument } from "../util/arguments";
import { synchronous } from "../util/promises";

/** The watermark before any other: `Number.MIN_SAFE_INTEGER`, for Java's `Long.MIN_VALUE`. */
export const MIN_TIMESTAMP: number = Number.MIN_SAFE_INTEGER;

/** The last watermark and the end of the global window: `Number.MAX_SAFE_INTEGER`. */
export const MAX_TIMESTAMP: number = Number.MAX_SAFE_INTEGER;

/** A record's event time, if it has one. */
export type Timestamp = number | undefined;

/** Checks the time of a timer or a watermark. Anything beyond either end of time means that end. */
export function checkTime(place: string, time: unknown): number {
  if (typeof time === "number") {
    if (time > MAX_TIMESTAMP) return MAX_TIMESTAMP;
    if (time < MIN_TIMESTAMP) return MIN_TIMESTAMP;
    if (!Number.isNaN(time)) return time;
  } else if (types.isDate(synchronous(time)) && !Number.isNaN(Number(time))) {
    return Number(time);
  }
  throw badArgument(
    place,
    "a time in milliseconds since the epoch",
    time,
    "Convert text with Date.parse(text) or Number(text), and check that the field exists.",
  );
}

/** Checks a record's timestamp. A finite one out of range is a mistake of units, not an end of time. */
export function checkTimestamp(time: unknown): number {
  return typeof time === "number" && Math.abs(time) <= MAX_TIMESTAMP
    ? time
    : checkOddTimestamp(time);
}

function checkOddTimestamp(time: unknown): number {
  if (!Number.isFinite(time)) return checkTime("A timestamp", time);
  throw badArgument("A timestamp", "in milliseconds", time, "Divide nanoseconds by 1e6.");
}

/** The timestamp of a record that `user` cannot handle without one. */
export function requireTimestamp(user: string, timestamp: Timestamp): number {
  if (timestamp !== undefined) return timestamp;
  throw new TypeError(
    `${user} needs timestamps, but the record's timestamp is undefined. Give the stream a ` +
      `WatermarkStrategy with withTimestampAssigner(...), in fromSource or assignTimestampsAndWatermarks.`,
  );
}

/** A time for a message: the number, with its date where it looks like one. */
export function describeTime(time: Timestamp): string {
  if (time === MIN_TIMESTAMP) return "MIN_TIMESTAMP";
  if (time === MAX_TIMESTAMP) return "MAX_TIMESTAMP";
  const looksLikeDate = time !== undefined && time > 1e11 && time < 1e14;
  return looksLikeDate ? `${time} (${new Date(time).toISOString()})` : String(time);
}

/** Whether a timer follows the watermark or the clock. */
export const TimeDomain = {
  /** The time of the records, which the watermark moves on. */
  EVENT_TIME: "EVENT_TIME",
  /** The time on the clock. */
  PROCESSING_TIME: "PROCESSING_TIME",
} as const;

/** Whether a timer follows the watermark or the clock. */
export type TimeDomain = keyof typeof TimeDomain;
/** Lengths of time. Each method returns plain milliseconds: `Duration.ofSeconds(5)` is `5000`. */
export const Duration = {
  /** Returns `amount` as it is. */
  ofMillis: (amount: number): number => amount,
  /** This many seconds, in whole milliseconds. */
  ofSeconds: (amount: number): number => Math.round(amount * 1000),
  /** This many minutes, in whole milliseconds. */
  ofMinutes: (amount: number): number => Math.round(amount * 60_000),
  /** This many hours, in whole milliseconds. */
  ofHours: (amount: number): number => Math.round(amount * 3_600_000),
  /** This many days of 24 hours, in whole milliseconds. */
  ofDays: (amount: number): number => Math.round(amount * 86_400_000),
};

/** Receives a stream's watermarks, its idleness and its end. */
export interface Progress {
  /** No record at or before this time is expected any more. */
  watermark(time: number): void;
  /** An idle stream does not hold back the watermark. It becomes active before its next record. */
  idle(idle: boolean): void;
  /** Nothing follows. It comes after the last watermark, and again after a restore. */
  end(): void;
}
