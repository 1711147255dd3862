import { mainMethod } from "../api/user-functions";
import { checkFunction } from "../util/arguments";
import { synchronous } from "../util/promises";
import type { Match } from "./match";
import type { Taken } from "./taken";

/**
 * A condition that can look at the records that a partial match has taken. It must only read, since
 * it may be called any number of times for one record. A callback can stand in for it.
 */
export abstract class IterativeCondition<T> {
  /** Whether the step may take the record. */
  abstract filter(value: T, ctx: IterativeCondition.Context<T>): boolean;
}

/** The context that an `IterativeCondition` is given. */
export declare namespace IterativeCondition {
  /** What a condition knows beside the record. `Steps` is the type of the match so far. */
  interface Context<T, Steps = Match<T>> {
    /** The records that this partial match has taken for a step, oldest first, or an empty array. */
    getEventsForPattern<Name extends keyof Steps & string>(
      name: Name,
    ): readonly RecordOf<Steps[Name]>[];
    /** Takes any name of the type `string`, for a later step or one outside the condition's group. */
    getEventsForPattern<Name extends string>(
      name: Name & (string extends Name ? unknown : never),
    ): readonly T[];
    /** The record's timestamp or, in processing time, the clock when it arrived. */
    timestamp(): number;
    /** The clock, in milliseconds since the epoch. In a test, the virtual clock. */
    currentProcessingTime(): number;
  }
}

type RecordOf<Records> = Records extends readonly (infer F)[] ? F : never;

/** A condition on the record alone. A callback can stand in for it. */
export abstract class SimpleCondition<T> extends IterativeCondition<T> {
  /** Makes a condition of a type guard, which narrows the step's records. */
  static of<T, S extends T>(guard: (value: T) => value is S): { filter: (value: T) => value is S };
  /** Makes a condition of a callback. */
  static of<T>(test: (value: T) => boolean): { filter: (value: T) => boolean };
  static of<T>(test: (value: T) => boolean): { filter: (value: T) => boolean } {
    return { filter: checkFunction("The argument of SimpleCondition.of", test) };
  }

  /** Whether the step may take the record. */
  abstract override filter(value: T): boolean;
}

/**
 * Conditions joined by and, or and not.
 * @internal
 */
export type Test = (trial: Trial) => boolean;

/** @internal */
export const always: Test = () => true;

/** @internal */
export const not =
  (test: Test): Test =>
  (trial) =>
    !test(trial);

/** @internal */
export const both = (first: Test, second: Test): Test =>
  first === always ? second : (trial) => first(trial) && second(trial);

/** @internal */
export const either =
  (first: Test, second: Test): Test =>
  (trial) =>
    first(trial) || second(trial);

/** Tells apart the records and the runs of all trials, since operators may share a pattern. */
let lastId = 0;

/**
 * The record that is being judged, and the partial match for which it is.
 * @internal
 */
export class Trial {
  value: unknown = undefined;
  time = 0;
  taken: Taken | undefined = undefined;
  recordId = 0;
  runId = 0;
  hasReadRun = false;
  readonly context: IterativeCondition.Context<unknown>;

  constructor(currentProcessingTime: () => number) {
    this.context = {
      getEventsForPattern: (name: string) => {
        this.hasReadRun = true;
        return this.taken?.recordsOf(name) ?? [];
      },
      timestamp: () => this.time,
      currentProcessingTime,
    };
  }

  setRecord(value: unknown, time: number): void {
    this.value = value;
    this.time = time;
    this.recordId = ++lastId;
  }

  setRun(taken: Taken | undefined): void {
    this.taken = taken;
    this.runId = ++lastId;
  }
}

/**
 * Calls the user's condition once for a record and a partial match. An answer that was given without
 * a look at the partial match holds for all the others too.
 * @internal
 */
export function testOf(call: string, condition: unknown): Test {
  const filter = mainMethod(call, condition, "filter");
  let answer = false;
  let answeredFor = -1;
  return (trial) => {
    if (answeredFor === trial.recordId || answeredFor === trial.runId) return answer;
    trial.hasReadRun = false;
    answer = Boolean(synchronous(filter(trial.value, trial.context)));
    answeredFor = trial.hasReadRun ? trial.runId : trial.recordId;
    return answer;
  };
}
