import { synchronous } from "../util/promises";

/** Combines two values into one. */
export interface ReduceFunction<T> {
  /** `a` is the result so far. It may be changed and returned. */
  reduce(a: T, b: T): T;
}

/** A reduce function, or its one method. */
export type Reduce<T> = ReduceFunction<T> | ((a: T, b: T) => T);

/** Sums up values one at a time, in an accumulator. */
export interface AggregateFunction<I, Acc, O> {
  /** Makes a new, empty accumulator at each call. */
  createAccumulator(): Acc;
  /** Returns the accumulator, which it may have changed in place. */
  add(value: I, accumulator: Acc): Acc;
  /** May be called more than once, with further values added in between. */
  getResult(accumulator: Acc): O;
  /** Only merging windows, such as sessions, need it. */
  merge?(a: Acc, b: Acc): Acc;
}

/** Reducing and aggregating in one form. An accumulator of `undefined` is empty. */
export interface Fold {
  /** The accumulator of no values, if there is such a thing. */
  start(): unknown;
  add(accumulator: unknown, value: unknown): unknown;
  merge(a: unknown, b: unknown): unknown;
  result(accumulator: unknown): unknown;
}

export class Reducing implements Fold {
  private readonly reduce: (a: unknown, b: unknown) => unknown;

  constructor(fn: Reduce<unknown>) {
    this.reduce = typeof fn === "function" ? fn : fn.reduce.bind(fn);
  }

  start(): undefined {
    return undefined;
  }

  add(accumulator: unknown, value: unknown): unknown {
    return accumulator === undefined ? returned("reduce", value) : this.merge(accumulator, value);
  }

  merge(a: unknown, b: unknown): unknown {
    return returned("reduce", this.reduce(a, b));
  }

  result(accumulator: unknown): unknown {
    return accumulator;
  }
}

export class Aggregating implements Fold {
  constructor(private readonly fn: AggregateFunction<unknown, unknown, unknown>) {}

  start(): unknown {
    return synchronous(this.fn.createAccumulator());
  }

  add(accumulator: unknown, value: unknown): unknown {
    return returned(
      "add",
      this.fn.add(value, accumulator === undefined ? this.start() : accumulator),
    );
  }

  merge(a: unknown, b: unknown): unknown {
    if (this.fn.merge) return returned("merge", this.fn.merge(a, b));
    throw new TypeError(
      "Two windows merged, but the AggregateFunction has no merge(a, b). Add one.",
    );
  }

  result(accumulator: unknown): unknown {
    return synchronous(this.fn.getResult(accumulator));
  }
}

function returned(method: string, result: unknown): unknown {
  if (result !== undefined) return synchronous(result);
  throw new TypeError(
    `${method} gave undefined, which would lose what came before. Return the combined value, ` +
      `also after changing it in place. For "nothing", use null.`,
  );
}
