import { extremeBy, extremeOf, sumOf } from "../functions/field-reducers";
import { checkTag, type OutputTag } from "../functions/output-tag";
import type { Evictor } from "../windows/evictor";
import type { Trigger } from "../windows/trigger";
import type { Window } from "../windows/window";
import type { StreamExecutionEnvironment } from "./environment";
import { showByClassName } from "./opaque";
import type { SingleOutputStreamOperator } from "./streams";
import type { SumArguments } from "./types";
import { aggregating, reducing } from "./user-functions";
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
    return this.windowing.declare("Window", [], reducing(sumOf(field as PropertyKey | undefined)));
  }

  /** Each window's minimum of a field. The other fields are those of its first record. */
  min(field?: keyof T): SingleOutputStreamOperator<T> {
    return this.windowing.declare("Window", [], reducing(extremeOf("min", field)));
  }

  /** Each window's maximum of a field. The other fields are those of its first record. */
  max(field?: keyof T): SingleOutputStreamOperator<T> {
    return this.windowing.declare("Window", [], reducing(extremeOf("max", field)));
  }

  /** Each window's record with the least field: on a tie the first, unless `first` is false. */
  minBy(field: keyof T, first = true): SingleOutputStreamOperator<T> {
    return this.windowing.declare("Window", [], reducing(extremeBy("minBy", field, first)));
  }

  /** Each window's record with the greatest field: on a tie the first, unless `first` is false. */
  maxBy(field: keyof T, first = true): SingleOutputStreamOperator<T> {
    return this.windowing.declare("Window", [], reducing(extremeBy("maxBy", field, first)));
  }

  /**
   * The callbacks of a process window function, in the form that the operator calls.
   * @internal
   */
  protected abstract callsOf(fn: object): WindowCalls;

  /** @internal */
  protected reduceThen<O>(fn: object, then: object | undefined): SingleOutputStreamOperator<O> {
    return this.windowing.declare(
      "Window",
      then ? [fn, then] : [fn],
      reducing(fn),
      then && this.callsOf(then),
    );
  }

  /** @internal */
  protected aggregateThen<O>(fn: object, then: object | undefined): SingleOutputStreamOperator<O> {
    const fold = aggregating(fn);
    if (this.windowing.merges && !this.windowing.evictor && !("merge" in fn && fn.merge)) {
      throw new TypeError(
        "These windows merge, as sessions do, but the AggregateFunction has no merge(a, b). Add one.",
      );
    }
    return this.windowing.declare(
      "Window",
      then ? [fn, then] : [fn],
      fold,
      then && this.callsOf(then),
    );
  }
}
