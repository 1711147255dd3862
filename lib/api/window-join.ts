import type { Collector } from "../functions/context";
import type { CoGroupFunction, FlatJoinFunction, JoinElement } from "../functions/join-function";
import { checkTag, type OutputTag } from "../functions/output-tag";
import type { Lifecycle } from "../functions/rich-function";
import { synchronous } from "../util/promises";
import type { Evictor } from "../windows/evictor";
import type { Trigger } from "../windows/trigger";
import type { Window } from "../windows/window";
import type { WindowAssigner } from "../windows/window-assigner";
import type { DataStream, SingleOutputStreamOperator } from "./streams";
import type { KeySelector, Value } from "./types";
import { mainMethod } from "./user-functions";
import { Windowing } from "./windowing";

/** The steps that give a join or a coGroup its keys and its windows. */
export interface JoinSteps<L, R, Result> {
  /** The left stream's key. */
  where<K>(key: KeySelector<L, K>): {
    /** The right stream's key. */
    equalTo(key: KeySelector<R, K>): {
      /** The windows that both streams share. */
      window(assigner: WindowAssigner<JoinElement<L, R>, Window>): Result;
    };
  };
}

/** @internal */
export function joinSteps<L, R, Result>(
  left: DataStream<L>,
  right: DataStream<R>,
  Result: new (windowing: Windowing) => Result,
): JoinSteps<L, R, Result> {
  const keyed = <T>(stream: DataStream<T>, key: KeySelector<T, unknown>) =>
    stream.keyBy(key as KeySelector<T, Value>).asInput();
  return {
    where: (leftKey) => ({
      equalTo: (rightKey) => ({
        window: (assigner) =>
          new Result(
            new Windowing(left.builder, [keyed(left, leftKey), keyed(right, rightKey)], assigner),
          ),
      }),
    }),
  };
}

/** Two streams in shared windows. Triggers and evictors see the records of both. */
export abstract class SharedWindows<L, R> {
  /** @internal */
  protected readonly windowing: Windowing;

  /** @internal */
  constructor(windowing: Windowing) {
    this.windowing = windowing;
  }

  /** Decides when a window fires, in place of the assigner's own trigger. */
  trigger(trigger: Trigger<JoinElement<L, R>, never>): this {
    this.windowing.setTrigger(trigger);
    return this;
  }

  /** Removes records from a window when it fires. */
  evictor(evictor: Evictor<JoinElement<L, R>, never>): this {
    this.windowing.setEvictor(evictor);
    return this;
  }

  /** Keeps a window this long past its end. Each record that it takes then fires it again. */
  allowedLateness(ms: number): this {
    this.windowing.setAllowedLateness(ms);
    return this;
  }

  /** Sends the left stream's late records to a tag, instead of dropping them. */
  sideOutputLeftLateData(tag: OutputTag<L>): this {
    this.windowing.lateTags[0] = checkTag("The argument of sideOutputLeftLateData", tag);
    return this;
  }

  /** Sends the right stream's late records to a tag, instead of dropping them. */
  sideOutputRightLateData(tag: OutputTag<R>): this {
    this.windowing.lateTags[1] = checkTag("The argument of sideOutputRightLateData", tag);
    return this;
  }

  /** @internal */
  protected declare<O>(
    name: string,
    fn: object,
    coGroup: (left: unknown[], right: unknown[], out: Collector<unknown>) => unknown,
  ): SingleOutputStreamOperator<O> {
    return this.windowing.declare(name, [fn], undefined, {
      process(_key, _ctx, elements, out) {
        const sides: unknown[][] = [[], []];
        for (const { input, value } of elements as JoinElement<unknown, unknown>[])
          sides[input - 1].push(value);
        return coGroup(sides[0], sides[1], out);
      },
      exposesContext: false,
    });
  }
}

/** A `JoinFunction`'s method. It names `out` because the first overload types a callback's parameters for all. */
export type Join<L, R, O> = (left: L, right: R, out: Collector<O>) => O;

/** A window join that still lacks its function. */
export class JoinedWindows<L, R> extends SharedWindows<L, R> {
  /** Makes a record of each pair in a window. */
  apply<O>(
    fn: Join<L, R, O> | (Lifecycle & { join: Join<L, R, O> }),
  ): SingleOutputStreamOperator<O>;
  /** With a third parameter, the function collects any number of records for each pair. */
  apply<O>(
    fn: FlatJoinFunction<L, R, O> | FlatJoinFunction<L, R, O>["join"],
  ): SingleOutputStreamOperator<O>;
  apply(fn: object): SingleOutputStreamOperator<unknown> {
    const join = mainMethod("apply", fn, "join");
    const collects = join.length > 2;
    return this.declare("Join", fn, (lefts, rights, out) => {
      for (const left of lefts) {
        for (const right of rights) {
          if (collects) synchronous(join(left, right, out));
          else out.collect(synchronous(join(left, right)));
        }
      }
    });
  }
}

/** A coGroup that still lacks its function. */
export class CoGroupedWindows<L, R> extends SharedWindows<L, R> {
  /** Shows a function the records of both streams for each key and window. */
  apply<O>(
    fn: CoGroupFunction<L, R, O> | CoGroupFunction<L, R, O>["coGroup"],
  ): SingleOutputStreamOperator<O> {
    return this.declare("CoGroup", fn, mainMethod("apply", fn, "coGroup"));
  }
}
