import { extremeBy, extremeOf, sumOf } from "../functions/field-reducers";
import { checkTag, type OutputTag } from "../functions/output-tag";
import type { WindowSpec } from "../graph/operator-spec";
import type { Fold } from "../state/fold";
import { checkDuration, checkInstance } from "../values/arguments";
import { SessionWindows } from "../windows/assigners/sessions";
import { Evictor } from "../windows/evictor";
import { Trigger } from "../windows/trigger";
import type { Window } from "../windows/window";
import { MergingWindowAssigner } from "../windows/window-assigner";
import { SingleOutputStreamOperator } from "./streams";
import type { SumArguments } from "./types";
import { aggregating, reducing } from "./user-functions";
import type { Windowing } from "./windowing";

/** @internal */
export type WindowCalls = Pick<WindowSpec, "process" | "clear" | "exposesContext">;

const NO_FUNCTION: WindowCalls = { process: undefined, exposesContext: false };

/** What windows with and without keys have in common. */
export abstract class WindowedBase<T, W extends Window> {
  /** @internal */
  readonly windowing: Windowing;

  /** @internal */
  constructor(windowing: Windowing) {
    this.windowing = windowing;
  }

  /** Decides when a window fires, in place of the assigner's own trigger. */
  trigger(trigger: Trigger<T, W>): this {
    checkInstance("The argument of trigger", trigger, Trigger);
    if (this.merges() && !trigger.canMerge()) {
      throw new TypeError(
        "These windows merge, as sessions do, but the trigger cannot. Use one whose canMerge() is true.",
      );
    }
    this.windowing.rules.trigger = trigger as WindowSpec["trigger"];
    return this;
  }

  /** Removes records from a window when it fires. The window then keeps single records. */
  evictor(evictor: Evictor<T, W>): this {
    this.windowing.rules.evictor = checkInstance(
      "The argument of evictor",
      evictor,
      Evictor,
    ) as WindowSpec["evictor"];
    return this;
  }

  /** Keeps a window this long past its end. Each record that it takes then fires it again. */
  allowedLateness(ms: number): this {
    this.windowing.rules.allowedLatenessMs = checkDuration("The allowed lateness", ms, 0);
    return this;
  }

  /** Sends records that are too late for any window to a tag, instead of dropping them. */
  sideOutputLateData(tag: OutputTag<T>): this {
    this.windowing.rules.lateTag = checkTag("The argument of sideOutputLateData", tag);
    return this;
  }

  /** Each window's sum of a field. The other fields are those of its first record. */
  sum(...[field]: SumArguments<T>): SingleOutputStreamOperator<T> {
    return this.declare([], reducing(sumOf(field as PropertyKey | undefined)));
  }

  /** Each window's minimum of a field. The other fields are those of its first record. */
  min(field?: keyof T): SingleOutputStreamOperator<T> {
    return this.declare([], reducing(extremeOf("min", field)));
  }

  /** Each window's maximum of a field. The other fields are those of its first record. */
  max(field?: keyof T): SingleOutputStreamOperator<T> {
    return this.declare([], reducing(extremeOf("max", field)));
  }

  /** Each window's record with the least field: on a tie the first, unless `first` is false. */
  minBy(field: keyof T, first = true): SingleOutputStreamOperator<T> {
    return this.declare([], reducing(extremeBy("minBy", field, first)));
  }

  /** Each window's record with the greatest field: on a tie the first, unless `first` is false. */
  maxBy(field: keyof T, first = true): SingleOutputStreamOperator<T> {
    return this.declare([], reducing(extremeBy("maxBy", field, first)));
  }

  /**
   * The callbacks of a process window function, in the form that the operator calls.
   * @internal
   */
  protected abstract callsOf(fn: object): WindowCalls;

  /** @internal */
  protected reduceThen<O>(fn: object, then: object | undefined): SingleOutputStreamOperator<O> {
    return this.declare(then ? [fn, then] : [fn], reducing(fn), then && this.callsOf(then));
  }

  /** @internal */
  protected aggregateThen<O>(fn: object, then: object | undefined): SingleOutputStreamOperator<O> {
    const fold = aggregating(fn);
    if (this.merges() && !this.windowing.rules.evictor && !("merge" in fn && fn.merge)) {
      throw new TypeError(
        "These windows merge, as sessions do, but the AggregateFunction has no merge(a, b). Add one.",
      );
    }
    return this.declare(then ? [fn, then] : [fn], fold, then && this.callsOf(then));
  }

  /** @internal */
  declare<O>(
    functions: object[],
    fold: Fold | undefined,
    calls = NO_FUNCTION,
  ): SingleOutputStreamOperator<O> {
    const { draft, input, rules } = this.windowing;
    const spec = { kind: "window", ...rules, fold, ...calls } as const;
    return new SingleOutputStreamOperator(
      draft,
      draft.add({ name: "Window", spec, inputs: [input], functions }),
    );
  }

  private merges(): boolean {
    const { assigner } = this.windowing.rules;
    return assigner instanceof SessionWindows || assigner instanceof MergingWindowAssigner;
  }
}
