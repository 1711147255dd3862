import { extremeBy, extremeOf, sumOf } from "../functions/field-reducers";
import { checkTag, type OutputTag } from "../functions/output-tag";
import type {
  AllWindowFunction,
  AllWindowHandlers,
  ProcessWindowFunction,
  WindowFunction,
  WindowHandlers,
} from "../functions/window-function";
import { ONE_KEY } from "../graph/graph";
import type { AggregateFunction, Fold, Reduce } from "../state/fold";
import { isBuiltInType, isType, noteIgnored } from "../util/flink-arguments";
import type { Evictor } from "../windows/evictor";
import type { Trigger } from "../windows/trigger";
import type { Window } from "../windows/window";
import type { StreamExecutionEnvironment } from "./environment";
import { showByClassName } from "./opaque";
import { reducedBy } from "./reduced-by";
import type { SingleOutputStreamOperator } from "./streams";
import type { FieldPath, NoCallback, OutputOf, SumArguments, Telling } from "./types";
import { aggregating, mainMethod, optionalMethod, reducing, type Callback } from "./user-functions";
import type { WindowCalls, Windowing } from "./windowing";

/** What windows with and without keys have in common. */
export abstract class WindowedBase<T, W extends Window> {
  static {
    showByClassName(this);
  }

  /** @internal */
  readonly windowing: Windowing;

  /** @internal */
  constructor(windowing: Windowing) {
    this.windowing = windowing;
  }

  /** The environment that the stream was declared on. */
  getExecutionEnvironment(): StreamExecutionEnvironment {
    return this.windowing.builder.environment;
  }

  /** Decides when a window fires, in place of the assigner's own trigger. */
  trigger(trigger: Trigger<T, W>): this {
    this.windowing.setTrigger(trigger);
    return this;
  }

  /** Removes records from a window when it fires. The window then keeps single records. */
  evictor(evictor: Evictor<T, W>): this {
    this.windowing.setEvictor(evictor);
    return this;
  }

  /** Keeps a window this long past its end. Each record that it takes then fires it again. */
  allowedLateness(ms: number): this {
    this.windowing.setAllowedLateness(ms);
    return this;
  }

  /** Sends records that are too late for any window to a tag, instead of dropping them. */
  sideOutputLateData(tag: OutputTag<T>): this {
    this.windowing.lateTags[0] = checkTag("The argument of sideOutputLateData", tag);
    return this;
  }

  /** Each window's sum of a field. The other fields are those of its first record. */
  sum(...[field]: SumArguments<T>): SingleOutputStreamOperator<T> {
    return reducedBy(
      "sum",
      field as PropertyKey | undefined,
      this.windowing.declare(
        "Window",
        [],
        reducing(sumOf(field as PropertyKey | undefined, this.windowing.builder.settings.types)),
      ),
    );
  }

  /** Each window's minimum of a field. The other fields are those of its first record. */
  min(field?: keyof T | FieldPath<T>): SingleOutputStreamOperator<T> {
    return reducedBy(
      "min",
      field,
      this.windowing.declare(
        "Window",
        [],
        reducing(extremeOf("min", field, this.windowing.builder.settings.types)),
      ),
    );
  }

  /** Each window's maximum of a field. The other fields are those of its first record. */
  max(field?: keyof T | FieldPath<T>): SingleOutputStreamOperator<T> {
    return reducedBy(
      "max",
      field,
      this.windowing.declare(
        "Window",
        [],
        reducing(extremeOf("max", field, this.windowing.builder.settings.types)),
      ),
    );
  }

  /** Each window's record with the least field: on a tie the first, unless `first` is false. */
  minBy(field: keyof T | FieldPath<T>, first = true): SingleOutputStreamOperator<T> {
    return reducedBy(
      "minBy",
      field,
      this.windowing.declare("Window", [], reducing(extremeBy("minBy", field, first))),
    );
  }

  /** Each window's record with the greatest field: on a tie the first, unless `first` is false. */
  maxBy(field: keyof T | FieldPath<T>, first = true): SingleOutputStreamOperator<T> {
    return reducedBy(
      "maxBy",
      field,
      this.windowing.declare("Window", [], reducing(extremeBy("maxBy", field, first))),
    );
  }

  /**
   * The callbacks of a window function, in the form that the operator calls.
   * @internal
   */
  protected callsOf(fn: object): WindowCalls {
    if (optionalMethod(fn, "apply") && !optionalMethod(fn, "process")) return this.applying(fn);
    const process = this.takingKey(mainMethod("process", fn, "process"));
    return { process, clear: optionalMethod(fn, "clear"), exposesContext: true };
  }

  /** @internal */
  protected applied(fn: object, second: unknown): SingleOutputStreamOperator<unknown> {
    const results = this.windowing.declare("Window", [fn], undefined, this.applying(fn));
    if ((typeof second === "function" && !isType(second)) || optionalMethod(second, "apply")) {
      noteIgnored(
        results.node,
        "apply ignores its second function, and takes the first for the window function. " +
          "Write reduce(reduceFunction, { apply }).",
      );
    }
    return results;
  }

  /** @internal */
  protected applying(fn: object): WindowCalls {
    const apply = this.takingKey(mainMethod("apply", fn, "apply"));
    return {
      process: (key, ctx, elements, out) => apply(key, ctx.window(), elements, out),
      exposesContext: false,
    };
  }

  /** @internal */
  protected aggregating(fn: object): Fold {
    const { merges, evictor } = this.windowing;
    const fold = aggregating(fn);
    if (!merges || evictor || ("merge" in fn && fn.merge)) return fold;
    throw new TypeError(
      "These windows merge, as sessions do, but the AggregateFunction has no merge(a, b). Add one.",
    );
  }

  /** @internal */
  protected folding(fold: Fold, fn: object, second?: object): SingleOutputStreamOperator<unknown> {
    const then = isBuiltInType(second) ? undefined : second;
    const functions = then ? [fn, then] : [fn];
    return this.windowing.declare("Window", functions, fold, then && this.callsOf(then));
  }

  /**
   * The operator always passes a key, which the functions of `windowAll` do not take.
   * @internal
   */
  private takingKey(method: Callback): Callback {
    if (this.windowing.inputs[0].key !== ONE_KEY) return method;
    return (_key, ctx, elements, out) => method(ctx, elements, out);
  }
}

/** A process window function: a subclass, an object, or its `process` method alone. */
export type WindowProcess<I, O, K, W extends Window, R = void> =
  | WindowHandlers<I, O, K, W>
  | ((key: K, ctx: ProcessWindowFunction.Context<W>, elements: readonly I[], out: Telling<O>) => R);

/** A keyed stream in windows. Its function's output has the window's last millisecond as its time. */
export class WindowedStream<T, K, W extends Window> extends WindowedBase<T, W> {
  /** Keeps each window's records, and shows them all to a function that can write to side outputs. */
  process<O, R = void>(
    fn: WindowProcess<T, O, K, W, R>,
  ): SingleOutputStreamOperator<OutputOf<O, R>> {
    return this.windowing.declare("Window", [fn], undefined, this.callsOf(fn));
  }

  /** Like `process`, for Flink's older function without a context. */
  apply<O>(
    fn: NoCallback<WindowFunction<T, O, K, W>> | WindowFunction<T, O, K, W>["apply"],
  ): SingleOutputStreamOperator<O>;
  apply(fn: object, second?: unknown): SingleOutputStreamOperator<unknown> {
    return this.applied(fn, second);
  }

  /** Reduces each window's records to one, as they come. */
  reduce(fn: Reduce<T>): SingleOutputStreamOperator<T>;
  /** Reduces as records come, and shows the one result to a process window function. */
  reduce<O, R = void>(
    fn: Reduce<T>,
    then: WindowProcess<T, O, K, W, R>,
  ): SingleOutputStreamOperator<OutputOf<O, R>>;
  /** Reduces as records come, and shows the one result to a window function. */
  reduce<O>(
    fn: Reduce<T>,
    then: NoCallback<WindowFunction<T, O, K, W>>,
  ): SingleOutputStreamOperator<O>;
  reduce(fn: object, then?: object): SingleOutputStreamOperator<unknown> {
    return this.folding(reducing(fn), fn, then);
  }

  /** Aggregates each window's records as they come. */
  aggregate<Acc, V>(fn: AggregateFunction<T, Acc, V>): SingleOutputStreamOperator<V>;
  /** Aggregates as records come, and shows the one result to a process window function. */
  aggregate<Acc, V, O, R = void>(
    fn: AggregateFunction<T, Acc, V>,
    then: WindowProcess<V, O, K, W, R>,
  ): SingleOutputStreamOperator<OutputOf<O, R>>;
  /** Aggregates as records come, and shows the one result to a window function. */
  aggregate<Acc, V, O>(
    fn: AggregateFunction<T, Acc, V>,
    then: NoCallback<WindowFunction<V, O, K, W>>,
  ): SingleOutputStreamOperator<O>;
  aggregate(fn: object, then?: object): SingleOutputStreamOperator<unknown> {
    return this.folding(this.aggregating(fn), fn, then);
  }
}

/** A process window function: a subclass, an object, or its `process` method alone. */
export type AllWindowProcess<I, O, W extends Window, R = void> =
  | AllWindowHandlers<I, O, W>
  | ((ctx: ProcessWindowFunction.Context<W>, elements: readonly I[], out: Telling<O>) => R);

/** A stream in windows, without keys. On a cluster all its records meet in one instance. */
export class AllWindowedStream<T, W extends Window> extends WindowedBase<T, W> {
  /** Carries the type of the records, for `SideInput`. It has no value. */
  declare readonly "~windowed": T;

  /** Keeps each window's records, and shows them all to a function that can write to side outputs. */
  process<O, R = void>(
    fn: AllWindowProcess<T, O, W, R>,
  ): SingleOutputStreamOperator<OutputOf<O, R>> {
    return this.windowing.declare("Window", [fn], undefined, this.callsOf(fn));
  }

  /** Like `process`, for Flink's older function without a context. */
  apply<O>(
    fn: NoCallback<AllWindowFunction<T, O, W>> | AllWindowFunction<T, O, W>["apply"],
  ): SingleOutputStreamOperator<O>;
  apply(fn: object, second?: unknown): SingleOutputStreamOperator<unknown> {
    return this.applied(fn, second);
  }

  /** Reduces each window's records to one, as they come. */
  reduce(fn: Reduce<T>): SingleOutputStreamOperator<T>;
  /** Reduces as records come, and shows the one result to a process window function. */
  reduce<O, R = void>(
    fn: Reduce<T>,
    then: AllWindowProcess<T, O, W, R>,
  ): SingleOutputStreamOperator<OutputOf<O, R>>;
  /** Reduces as records come, and shows the one result to a window function. */
  reduce<O>(
    fn: Reduce<T>,
    then: NoCallback<AllWindowFunction<T, O, W>>,
  ): SingleOutputStreamOperator<O>;
  reduce(fn: object, then?: object): SingleOutputStreamOperator<unknown> {
    return this.folding(reducing(fn), fn, then);
  }

  /** Aggregates each window's records as they come. */
  aggregate<Acc, V>(fn: AggregateFunction<T, Acc, V>): SingleOutputStreamOperator<V>;
  /** Aggregates as records come, and shows the one result to a process window function. */
  aggregate<Acc, V, O, R = void>(
    fn: AggregateFunction<T, Acc, V>,
    then: AllWindowProcess<V, O, W, R>,
  ): SingleOutputStreamOperator<OutputOf<O, R>>;
  /** Aggregates as records come, and shows the one result to a window function. */
  aggregate<Acc, V, O>(
    fn: AggregateFunction<T, Acc, V>,
    then: NoCallback<AllWindowFunction<V, O, W>>,
  ): SingleOutputStreamOperator<O>;
  aggregate(fn: object, then?: object): SingleOutputStreamOperator<unknown> {
    return this.folding(this.aggregating(fn), fn, then);
  }
}
