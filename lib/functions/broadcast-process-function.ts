import type { MapStateDescriptor, StateDescriptor } from "../state/descriptors";
import type { BroadcastState, ReadOnlyBroadcastState } from "../state/state";
import type { TimeDomain } from "../time/timestamps";
import type { Collector, SideChannels } from "./context";
import type { KeyedProcessFunction } from "./process-function";
import { AbstractRichFunction, type Emitting, type Lifecycle } from "./rich-function";

/** Processes a stream against state that a second, broadcast stream writes. */
export abstract class BroadcastProcessFunction<A, B, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Called for each record of the main input. It can only read the broadcast state. */
  abstract processElement(
    value: A,
    ctx: BroadcastProcessFunction.ReadOnlyContext,
    out: Collector<O>,
  ): void;
  /** Called for each broadcast record. It must change the state alike in every instance. */
  abstract processBroadcastElement(
    value: B,
    ctx: BroadcastProcessFunction.Context,
    out: Collector<O>,
  ): void;
}

/** The contexts that a `BroadcastProcessFunction` is given. */
export declare namespace BroadcastProcessFunction {
  /** The context of a record of the main input. */
  interface ReadOnlyContext extends SideChannels {
    /** The record's event time, if it has one. */
    timestamp(): number | undefined;
    /** How far event time has come: `MIN_TIMESTAMP` at first, and `MAX_TIMESTAMP` at the end. */
    currentWatermark(): number;
    /** The clock, in milliseconds since the epoch. In a test, the virtual clock. */
    currentProcessingTime(): number;
    /** A state whose descriptor was passed to `broadcast`. */
    getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): ReadOnlyBroadcastState<K, V>;
  }

  /** The context of a broadcast record. */
  interface Context extends ReadOnlyContext {
    /** A state whose descriptor was passed to `broadcast`. */
    getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): BroadcastState<K, V>;
  }
}

/** A `BroadcastProcessFunction` as a plain object. */
export interface BroadcastProcessHandlers<A, B, O> extends Lifecycle, Emitting<O> {
  /** Called for each record of the main input. It can only read the broadcast state. */
  processElement: (
    value: A,
    ctx: BroadcastProcessFunction.ReadOnlyContext,
    out: Collector<O>,
  ) => void;
  /** Called for each broadcast record. It must change the state alike in every instance. */
  processBroadcastElement: (
    value: B,
    ctx: BroadcastProcessFunction.Context,
    out: Collector<O>,
  ) => void;
}

/** A broadcast process function with state and timers for each key of the main input. */
export abstract class KeyedBroadcastProcessFunction<K, A, B, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Called for each record of the main input. It can only read the broadcast state. */
  abstract processElement(
    value: A,
    ctx: KeyedBroadcastProcessFunction.ReadOnlyContext<K>,
    out: Collector<O>,
  ): void;
  /** Called for each broadcast record. It must change the state alike in every instance. */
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

/** The contexts that a `KeyedBroadcastProcessFunction` is given. */
export declare namespace KeyedBroadcastProcessFunction {
  /** The context of a record of the keyed input. */
  interface ReadOnlyContext<K>
    extends BroadcastProcessFunction.ReadOnlyContext, KeyedProcessFunction.Context<K> {}

  /** The context of a timer. */
  interface OnTimerContext<K> extends ReadOnlyContext<K> {
    /** Whether the watermark or the clock has fired the timer. */
    timeDomain(): TimeDomain;
  }

  /** The context of a broadcast record. */
  interface Context<K> extends BroadcastProcessFunction.Context {
    /** Calls `fn` for each key that holds the state. */
    applyToKeyedState<S>(descriptor: StateDescriptor<S>, fn: (key: K, state: S) => void): void;
  }
}

/** A `KeyedBroadcastProcessFunction` as a plain object. */
export interface KeyedBroadcastProcessHandlers<K, A, B, O> extends Lifecycle, Emitting<O> {
  /** Called for each record of the main input. It can only read the broadcast state. */
  processElement: (
    value: A,
    ctx: KeyedBroadcastProcessFunction.ReadOnlyContext<K>,
    out: Collector<O>,
  ) => void;
  /** Called for each broadcast record. It must change the state alike in every instance. */
  processBroadcastElement: (
    value: B,
    ctx: KeyedBroadcastProcessFunction.Context<K>,
    out: Collector<O>,
  ) => void;
  /** Called when one of the key's timers is due. */
  onTimer?:
    | ((
        timestamp: number,
        ctx: KeyedBroadcastProcessFunction.OnTimerContext<K>,
        out: Collector<O>,
      ) => void)
    | undefined;
}
