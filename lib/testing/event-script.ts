import { checkChoice, checkDuration, checkInteger, checkOptionNames } from "../util/arguments";
import type { ImportedArbitrary, RequiredArbitrary } from "./fast-check";
import type { Script } from "./script";
import { checkArbitrary, scriptArbitrary, type Records } from "./scripts/script-arbitrary";

/** The limits that every script of an `eventScript` keeps to, also when it shrinks. */
export interface EventScriptOptions {
  /** The most records in a script. Watermarks come on top. Default 20. */
  maxLength?: number | undefined;
  /** How far a timestamp may lie beyond those before it. Default 1000. */
  maxGapMs?: number | undefined;
  /** How far a timestamp may lie behind the latest before it. Default `maxGapMs`. */
  maxDelayMs?: number | undefined;
  /** Lets records come at or behind a watermark. Default `false`. */
  late?: boolean | undefined;
}

/**
 * Generates scripts of timestamped records, out of order, with a watermark now and then. Times often
 * fall on a round number or a millisecond beside one. For records that hold their own time, pass a
 * function of the timestamp.
 */
export function eventScript<T>(
  record: RequiredArbitrary<T> | ((timestamp: number) => RequiredArbitrary<T>),
  options?: EventScriptOptions,
): RequiredArbitrary<Script<T>>;
/**
 * Generates scripts of timestamped records, out of order, with a watermark now and then. Times often
 * fall on a round number or a millisecond beside one. For records that hold their own time, pass a
 * function of the timestamp.
 */
export function eventScript<T>(
  record: ImportedArbitrary<T> | ((timestamp: number) => ImportedArbitrary<T>),
  options?: EventScriptOptions,
): ImportedArbitrary<Script<T>>;
export function eventScript(given: unknown, options: EventScriptOptions = {}): unknown {
  const record = given as Records<unknown>;
  if (typeof record !== "function") checkArbitrary("The first argument of eventScript", record);
  checkOptionNames("eventScript", options, ["maxLength", "maxGapMs", "maxDelayMs", "late"]);
  const { maxLength = 20, maxGapMs = 1000, maxDelayMs = maxGapMs, late = false } = options;
  return scriptArbitrary(record, {
    maxLength: checkInteger("maxLength", maxLength, 0),
    maxGapMs: checkDuration("maxGapMs", maxGapMs, 0),
    maxDelayMs: checkDuration("maxDelayMs", maxDelayMs, 0),
    late: checkChoice("late", late, [true, false]),
  });
}
