import type { Collector } from "./context";
import type {
  KeyedProcessFunction,
  KeyedProcessHandlers,
  ProcessFunction,
  ProcessHandlers,
} from "./process-function";
import { AbstractRichFunction, type Lifecycle } from "./rich-function";

/** A process function with two inputs. */
export abstract class CoProcessFunction<A, B, O> extends AbstractRichFunction {
  /** Called for each record of the first input. */
  abstract processElement1(value: A, ctx: CoProcessFunction.Context, out: Collector<O>): void;
  /** Called for each record of the second input. */
  abstract processElement2(value: B, ctx: CoProcessFunction.Context, out: Collector<O>): void;
}

export declare namespace CoProcessFunction {
  /** Valid during one call. */
  type Context = ProcessFunction.Context;
}

/** A `CoProcessFunction` as a plain object. */
export interface CoProcessHandlers<A, B, O> extends Lifecycle {
  /** Called for each record of the first input. */
  processElement1: ProcessHandlers<A, O>["processElement"];
  /** Called for each record of the second input. */
  processElement2: ProcessHandlers<B, O>["processElement"];
}

/** A process function with two inputs, which share the state and timers of each key. */
export abstract class KeyedCoProcessFunction<K, A, B, O> extends AbstractRichFunction {
  /** Called for each record of the first input. */
  abstract processElement1(
    value: A,
    ctx: KeyedCoProcessFunction.Context<K>,
    out: Collector<O>,
  ): void;
  /** Called for each record of the second input. */
  abstract processElement2(
    value: B,
    ctx: KeyedCoProcessFunction.Context<K>,
    out: Collector<O>,
  ): void;

  /** Called when one of the key's timers is due. */
  onTimer(
    _timestamp: number,
    _ctx: KeyedCoProcessFunction.OnTimerContext<K>,
    _out: Collector<O>,
  ): void {}
}

export declare namespace KeyedCoProcessFunction {
  /** Valid during one call. */
  type Context<K> = KeyedProcessFunction.Context<K>;
  /** The context of a timer. */
  type OnTimerContext<K> = KeyedProcessFunction.OnTimerContext<K>;
}

/** A `KeyedCoProcessFunction` as a plain object. */
export interface KeyedCoProcessHandlers<K, A, B, O> extends Lifecycle {
  /** Called for each record of the first input. */
  processElement1: KeyedProcessHandlers<K, A, O>["processElement"];
  /** Called for each record of the second input. */
  processElement2: KeyedProcessHandlers<K, B, O>["processElement"];
  /** Called when one of the key's timers is due. */
  onTimer?: KeyedProcessHandlers<K, A, O>["onTimer"];
}
