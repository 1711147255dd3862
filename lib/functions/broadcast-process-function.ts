import type { MapStateDescriptor, StateDescriptor } from "../state/descriptors";
import type { BroadcastState, ReadOnlyBroadcastState } from "../state/state";
import type { TimeDomain } from "../time/time-domain";
import type { Collector, SideChannels } from "./context";
import type { KeyedProcessFunction } from "./process-function";
import { AbstractRichFunction, type Lifecycle } from "./rich-function";

/** Processes a stream against state that a second, broadcast stream writes. */
export abstract class BroadcastProcessFunction<A, B, O> extends AbstractRichFunction {
  abstract processElement(
    value: A,
    ctx: BroadcastProcessFunction.ReadOnlyContext,
    out: Collector<O>,
  ): void;
  abstract processBroadcastElement(
    value: B,
    ctx: BroadcastProcessFunction.Context,
    out: Collector<O>,
  ): void;
}

export declare namespace BroadcastProcessFunction {
  /** The context of a record of the main input. */
  interface ReadOnlyContext extends SideChannels {
    timestamp(): number | undefined;
    currentWatermark(): number;
    currentProcessingTime(): number;
    getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): ReadOnlyBroadcastState<K, V>;
  }

  /** The context of a broadcast record. */
  interface Context extends ReadOnlyContext {
    getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): BroadcastState<K, V>;
  }
}

/** A `BroadcastProcessFunction` as a plain object. */
export interface BroadcastProcessHandlers<A, B, O> extends Lifecycle {
  processElement: (
    value: A,
    ctx: BroadcastProcessFunction.ReadOnlyContext,
    out: Collector<O>,
  ) => void;
  processBroadcastElement: (
    value: B,
    ctx: BroadcastProcessFunction.Context,
    out: Collector<O>,
  ) => void;
}

/** A broadcast process function with state and timers for each key of the main input. */
export abstract class KeyedBroadcastProcessFunction<K, A, B, O> extends AbstractRichFunction {
  abstract processElement(
    value: A,
    ctx: KeyedBroadcastProcessFunction.ReadOnlyContext<K>,
    out: Collector<O>,
  ): void;
  abstract processBroadcastElement(
    value: B,
    ctx: KeyedBroadcastProcessFunction.Context<K>,
    out: Collector<O>,
  ): void;

  /** Called when one of the key's timers is due. */
  onTimer(
    _timestamp: number,
    _ctx: KeyedBroadcastProcessFunction.OnTimerContext<K>,
    _out: Collector<O>,
  ): void {}
}

export declare namespace KeyedBroadcastProcessFunction {
  /** The context of a record of the keyed input. */
  interface ReadOnlyContext<K>
    extends BroadcastProcessFunction.ReadOnlyContext, KeyedProcessFunction.Context<K> {}

  /** The context of a timer. */
  interface OnTimerContext<K> extends ReadOnlyContext<K> {
    timeDomain(): TimeDomain;
  }

  /** The context of a broadcast record. */
  interface Context<K> extends BroadcastProcessFunction.Context {
    /** Calls `fn` for each key that holds the state. */
    applyToKeyedState<S>(descriptor: StateDescriptor<S>, fn: (key: K, state: S) => void): void;
  }
}

/** A `KeyedBroadcastProcessFunction` as a plain object. */
export interface KeyedBroadcastProcessHandlers<K, A, B, O> extends Lifecycle {
  processElement: (
    value: A,
    ctx: KeyedBroadcastProcessFunction.ReadOnlyContext<K>,
    out: Collector<O>,
  ) => void;
  processBroadcastElement: (
    value: B,
    ctx: KeyedBroadcastProcessFunction.Context<K>,
    out: Collector<O>,
  ) => void;
  onTimer?:
    | ((
        timestamp: number,
        ctx: KeyedBroadcastProcessFunction.OnTimerContext<K>,
        out: Collector<O>,
      ) => void)
    | undefined;
}
