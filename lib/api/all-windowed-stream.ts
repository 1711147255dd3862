import type { AllWindowFunction, AllWindowHandlers } from "../functions/window-function";
import type { AggregateFunction, Reduce } from "../state/fold";
import type { Window } from "../windows/window";
import type { SingleOutputStreamOperator } from "./streams";
import type { NoCallback } from "./types";
import { mainMethod, optionalMethod } from "./user-functions";
import { WindowedBase } from "./windowed-base";
import type { WindowCalls } from "./windowing";

/** A process window function: a subclass, an object, or its `process` method alone. */
export type AllWindowProcess<I, O, W extends Window> =
  AllWindowHandlers<I, O, W> | AllWindowHandlers<I, O, W>["process"];

/** A stream in windows, without keys. On a cluster all its records meet in one instance. */
export class AllWindowedStream<T, W extends Window> extends WindowedBase<T, W> {
  /** Carries the type of the records, for `SideInput`. It has no value. */
  declare readonly "~windowed": T;

  /** Keeps each window's records, and shows them all to a function that can write to side outputs. */
  process<O>(fn: AllWindowProcess<T, O, W>): SingleOutputStreamOperator<O> {
    return this.windowing.declare("Window", [fn], undefined, this.callsOf(fn));
  }

  /** Like `process`, for Flink's older function without a context. */
  apply<O>(
    fn: NoCallback<AllWindowFunction<T, O, W>> | AllWindowFunction<T, O, W>["apply"],
  ): SingleOutputStreamOperator<O> {
    return this.windowing.declare("Window", [fn], undefined, applying(fn));
  }

  /** Reduces each window's records to one, as they come. */
  reduce(fn: Reduce<T>): SingleOutputStreamOperator<T>;
  /** Reduces as records come, and shows the one result to a process window function. */
  reduce<O>(fn: Reduce<T>, then: AllWindowProcess<T, O, W>): SingleOutputStreamOperator<O>;
  /** Reduces as records come, and shows the one result to a window function. */
  reduce<O>(
    fn: Reduce<T>,
    then: NoCallback<AllWindowFunction<T, O, W>>,
  ): SingleOutputStreamOperator<O>;
  reduce(fn: object, then?: object): SingleOutputStreamOperator<unknown> {
    return this.reduceThen(fn, then);
  }

  /** Aggregates each window's records as they come. */
  aggregate<Acc, V>(fn: AggregateFunction<T, Acc, V>): SingleOutputStreamOperator<V>;
  /** Aggregates as records come, and shows the one result to a process window function. */
  aggregate<Acc, V, O>(
    fn: AggregateFunction<T, Acc, V>,
    then: AllWindowProcess<V, O, W>,
  ): SingleOutputStreamOperator<O>;
  /** Aggregates as records come, and shows the one result to a window function. */
  aggregate<Acc, V, O>(
    fn: AggregateFunction<T, Acc, V>,
    then: NoCallback<AllWindowFunction<V, O, W>>,
  ): SingleOutputStreamOperator<O>;
  aggregate(fn: object, then?: object): SingleOutputStreamOperator<unknown> {
    return this.aggregateThen(fn, then);
  }

  /** @internal */
  protected callsOf(fn: object): WindowCalls {
    if (optionalMethod(fn, "apply") && !optionalMethod(fn, "process")) return applying(fn);
    return {
      process: withoutKey(mainMethod("process", fn, "process")),
      clear: optionalMethod(fn, "clear"),
      exposesContext: true,
    };
  }
}

function applying(fn: object): WindowCalls {
  const apply = mainMethod("apply", fn, "apply");
  return {
    process: (_key, ctx, elements, out) => apply(ctx.window(), elements, out),
    exposesContext: false,
  };
}

function withoutKey(process: (...args: unknown[]) => unknown): WindowCalls["process"] {
  return (_key, ctx, elements, out) => process(ctx, elements, out);
}
