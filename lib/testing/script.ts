import { checkTime, checkTimestamp, type Timestamp } from "../time/timestamps";
import { badArgument, checkDuration } from "../util/arguments";
import { describe } from "../util/describe";

/** @internal */
export type Action<T = unknown> =
  | { readonly kind: "record"; readonly value: T; readonly timestamp: Timestamp }
  | { readonly kind: "watermark"; readonly time: number }
  | { readonly kind: "clock"; readonly ms: number }
  | { readonly kind: "restart" };

/** An entry of a script that is more than a plain record: see `at`, `watermark` and `advanceClock`. */
export class Step<out T> {
  /** For the compiler alone: it ties a step to the type of its record, and no other value has it. */
  declare protected readonly recordType: T;
  /** @internal */
  readonly action: Action<T>;

  /** @internal */
  constructor(action: Action<T>) {
    this.action = action;
  }

  /** The call that makes this step, which is how fast-check shows it. */
  toString(): string {
    return codeOfAction(this.action, describe);
  }
}

/** What happens on one input, in order. A plain value is a record without a timestamp. */
export type Script<T> = readonly (T | Step<T>)[];

/** A script for each input, by name. */
export type Scripts<In> = { readonly [Name in keyof In]: Script<In[Name]> };

/** A record with a timestamp. */
export function at<T>(timestamp: number, value: T): Step<T> {
  return new Step({ kind: "record", value, timestamp: checkTimestamp(timestamp) });
}

/** A watermark on the script's input. */
export function watermark(time: number): Step<never> {
  return new Step({ kind: "watermark", time: checkTime("A watermark", time) });
}

/** Moves the virtual clock forward, and fires the processing timers that are then due. */
export function advanceClock(ms: number): Step<never> {
  return new Step({ kind: "clock", ms: checkDuration("The argument of advanceClock", ms, 0) });
}

/** Takes a snapshot, builds the topology again and restores it, like `TestDriver.restart`. */
export function restart(): Step<never> {
  return new Step({ kind: "restart" });
}

/** @internal */
export function codeOfAction(action: Action, codeOf: (value: unknown) => string): string {
  switch (action.kind) {
    case "record": {
      const value = codeOf(action.value);
      return action.timestamp === undefined ? value : `at(${action.timestamp}, ${value})`;
    }
    case "watermark":
      return `watermark(${action.time})`;
    case "clock":
      return `advanceClock(${action.ms})`;
    case "restart":
      return "restart()";
  }
}

/** @internal */
export function actionsOf(input: string, script: unknown): Action[] {
  if (!Array.isArray(script)) {
    throw badArgument(
      `The script of the input "${input}"`,
      "an array of records and steps",
      script,
    );
  }
  return Array.from(script, (entry: unknown) =>
    entry instanceof Step ? entry.action : { kind: "record", value: entry, timestamp: undefined },
  );
}
