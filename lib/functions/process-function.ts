import type { KeyedStateStore } from "../state/descriptors";
import type { TimeDomain } from "../time/timestamps";
import type { Collector, SideChannels, TimerService } from "./context";
import { AbstractRichFunction, type Emitting, type Lifecycle } from "./rich-function";

/** Sees each record, and emits any number of records to the main output and to side outputs. */
export abstract class ProcessFunction<I, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Called for each record. */
  abstract processElement(value: I, ctx: ProcessFunction.Context, out: Collector<O>): void;
}

/** The context that a `ProcessFunction` is given. */
export declare namespace ProcessFunction {
  /** Valid during one call. */
  interface Context extends SideChannels {
    /** The time of the record or the timer. */
    timestamp(): number | undefined;
    /** The watermark, the clock and, on a keyed stream, timers. */
    timerService(): TimerService;
  }
}

/** A `ProcessFunction` as a plain object. */
export interface ProcessHandlers<I, O> extends Lifecycle, Emitting<O> {
  /** Called for each record. */
  processElement: (value: I, ctx: ProcessFunction.Context, out: Collector<O>) => void;
}

/**
 * A process function with state and timers for each key.
 *
 * @example
 * ```ts
 * class Remind extends KeyedProcessFunction<string, string, string> {
 *   processElement(_user: string, ctx: KeyedProcessFunction.Context<string>) {
 *     const timers = ctx.timerService();
 *     timers.registerProcessingTimeTimer(timers.currentProcessingTime() + 60_000);
 *   }
 *   override onTimer(
 *     _time: number,
 *     ctx: KeyedProcessFunction.OnTimerContext<string>,
 *     out: Collector<string>,
 *   ) {
 *     out.collect(`${ctx.getCurrentKey()} came a minute ago`);
 *   }
 * }
 * ```
 */
export abstract class KeyedProcessFunction<K, I, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Called for each record. */
  abstract processElement(value: I, ctx: KeyedProcessFunction.Context<K>, out: Collector<O>): void;

  /** Called when one of the key's timers is due. */
  onTimer(
    _timestamp: number,
    _ctx: KeyedProcessFunction.OnTimerContext<K>,
    _out: Collector<O>,
  ): void {}
}

/** The contexts that a `KeyedProcessFunction` is given. */
export declare namespace KeyedProcessFunction {
  /** Also a state store, so that a callback can keep state without a class. */
  interface Context<K> extends ProcessFunction.Context, KeyedStateStore {
    /** The key of the record or the timer. */
    getCurrentKey(): K;
  }

  /** The context of a timer. */
  interface OnTimerContext<K> extends Context<K> {
    /** Whether the watermark or the clock has fired the timer. */
    timeDomain(): TimeDomain;
  }
}

/** A `KeyedProcessFunction` as a plain object. */
export interface KeyedProcessHandlers<K, I, O> extends Lifecycle, Emitting<O> {
  /** Called for each record. */
  processElement: (value: I, ctx: KeyedProcessFunction.Context<K>, out: Collector<O>) => void;
  /** Called when one of the key's timers is due. */
  onTimer?:
    | ((timestamp: number, ctx: KeyedProcessFunction.OnTimerContext<K>, out: Collector<O>) => void)
    | undefined;
}

/** A process function with two inputs. */
export abstract class CoProcessFunction<A, B, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Called for each record of the first input. */
  abstract processElement1(value: A, ctx: CoProcessFunction.Context, out: Collector<O>): void;
  /** Called for each record of the second input. */
  abstract processElement2(value: B, ctx: CoProcessFunction.Context, out: Collector<O>): void;
  /** Called when a timer is due. Timers need both inputs to be keyed. */
  onTimer?(timestamp: number, ctx: CoProcessFunction.OnTimerContext, out: Collector<O>): void;
}

/** The contexts that a `CoProcessFunction` is given. */
export declare namespace CoProcessFunction {
  /** Valid during one call. */
  type Context = ProcessFunction.Context;

  /** The context of a timer. */
  interface OnTimerContext extends Context {
    /** Whether the watermark or the clock has fired the timer. */
    timeDomain(): TimeDomain;
  }
}

/** A `CoProcessFunction` as a plain object. */
export interface CoProcessHandlers<A, B, O> extends Lifecycle, Emitting<O> {
  /** Called for each record of the first input. */
  processElement1: ProcessHandlers<A, O>["processElement"];
  /** Called for each record of the second input. */
  processElement2: ProcessHandlers<B, O>["processElement"];
  /** Called when a timer is due. Timers need both inputs to be keyed. */
  onTimer?: CoProcessFunction<A, B, O>["onTimer"];
}

/** A process function with two inputs, which share the state and timers of each key. */
export abstract class KeyedCoProcessFunction<K, A, B, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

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

/** The contexts that a `KeyedCoProcessFunction` is given. */
export declare namespace KeyedCoProcessFunction {
  /** Valid during one call. */
  type Context<K> = KeyedProcessFunction.Context<K>;
  /** The context of a timer. */
  type OnTimerContext<K> = KeyedProcessFunction.OnTimerContext<K>;
}

/** A `KeyedCoProcessFunction` as a plain object. */
export interface KeyedCoProcessHandlers<K, A, B, O> extends Lifecycle, Emitting<O> {
  /** Called for each record of the first input. */
  processElement1: KeyedProcessHandlers<K, A, O>["processElement"];
  /** Called for each record of the second input. */
  processElement2: KeyedProcessHandlers<K, B, O>["processElement"];
  /** Called when one of the key's timers is due. */
  onTimer?: KeyedProcessHandlers<K, A, O>["onTimer"];
}
