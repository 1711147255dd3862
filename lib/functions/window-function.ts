import type { KeyedStateStore } from "../state/descriptors";
import type { TimeWindow, Window } from "../windows/window";
import type { Collector, SideChannels } from "./context";
import { AbstractRichFunction, type Emitting, type Lifecycle } from "./rich-function";

/** Sees a key's window each time it fires. Its output has the window's last millisecond as its time. */
export abstract class ProcessWindowFunction<
  I,
  O,
  K,
  W extends Window = TimeWindow,
> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Called at each firing, with all the window's records or with the one result of its aggregation. */
  abstract process(
    key: K,
    ctx: ProcessWindowFunction.Context<W>,
    elements: readonly I[],
    out: Collector<O>,
  ): void;

  /** Called when the window is discarded. */
  clear(_ctx: ProcessWindowFunction.Context<W>): void {}
}

/** The context that a `ProcessWindowFunction` is given. */
export declare namespace ProcessWindowFunction {
  /** Valid during one call. */
  interface Context<W extends Window = TimeWindow> extends SideChannels {
    /** The window that is firing. */
    window(): W;
    /** How far event time has come: `MIN_TIMESTAMP` at first, and `MAX_TIMESTAMP` at the end. */
    currentWatermark(): number;
    /** The clock, in milliseconds since the epoch. In a test, the virtual clock. */
    currentProcessingTime(): number;
    /** State for this key and window. Merging windows have none. */
    windowState(): KeyedStateStore;
    /** State for this key, across its windows. */
    globalState(): KeyedStateStore;
  }
}

/** A `ProcessWindowFunction` as a plain object. */
export interface WindowHandlers<I, O, K, W extends Window> extends Lifecycle, Emitting<O> {
  /** Called at each firing, with all the window's records or with the one result of its aggregation. */
  process: (
    key: K,
    ctx: ProcessWindowFunction.Context<W>,
    elements: readonly I[],
    out: Collector<O>,
  ) => void;
  /** Called when the window is discarded. */
  clear?: ((ctx: ProcessWindowFunction.Context<W>) => void) | undefined;
}

/** Sees a window of a stream without keys each time it fires. */
export abstract class ProcessAllWindowFunction<
  I,
  O,
  W extends Window = TimeWindow,
> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Called at each firing, with all the window's records or with the one result of its aggregation. */
  abstract process(
    ctx: ProcessAllWindowFunction.Context<W>,
    elements: readonly I[],
    out: Collector<O>,
  ): void;

  /** Called when the window is discarded. */
  clear(_ctx: ProcessAllWindowFunction.Context<W>): void {}
}

/** The context that a `ProcessAllWindowFunction` is given. */
export declare namespace ProcessAllWindowFunction {
  /** Valid during one call. */
  type Context<W extends Window = TimeWindow> = ProcessWindowFunction.Context<W>;
}

/** A `ProcessAllWindowFunction` as a plain object. */
export interface AllWindowHandlers<I, O, W extends Window> extends Lifecycle, Emitting<O> {
  /** Called at each firing, with all the window's records or with the one result of its aggregation. */
  process: (
    ctx: ProcessAllWindowFunction.Context<W>,
    elements: readonly I[],
    out: Collector<O>,
  ) => void;
  /** Called when the window is discarded. */
  clear?: ((ctx: ProcessAllWindowFunction.Context<W>) => void) | undefined;
}

/** The older window function, for `apply`. It has no context. */
export interface WindowFunction<I, O, K, W extends Window = TimeWindow>
  extends Lifecycle, Emitting<O> {
  /** Called with one key's records each time that its window fires. */
  apply: (key: K, window: W, elements: readonly I[], out: Collector<O>) => void;
}

/** The older window function of a stream without keys, for `apply`. */
export interface AllWindowFunction<I, O, W extends Window = TimeWindow>
  extends Lifecycle, Emitting<O> {
  /** Called with the window's records each time that it fires. */
  apply: (window: W, elements: readonly I[], out: Collector<O>) => void;
}

/** A `WindowFunction` with a life cycle, and with keyed state from `getRuntimeContext()`. */
export abstract class RichWindowFunction<
  I,
  O,
  K,
  W extends Window = TimeWindow,
> extends AbstractRichFunction {
  /** Called at each firing, with all the window's records or with the one result of its aggregation. */
  abstract apply(key: K, window: W, elements: readonly I[], out: Collector<O>): void;
}

/** An `AllWindowFunction` with a life cycle. */
export abstract class RichAllWindowFunction<
  I,
  O,
  W extends Window = TimeWindow,
> extends AbstractRichFunction {
  /** Called at each firing, with all the window's records or with the one result of its aggregation. */
  abstract apply(window: W, elements: readonly I[], out: Collector<O>): void;
}
