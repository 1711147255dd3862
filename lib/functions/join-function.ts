import type { Collector, SideChannels } from "./context";
import { AbstractRichFunction, type Emitting, type Lifecycle } from "./rich-function";

/** Sees each pair of an interval join. Its output has the later of the two timestamps. */
export abstract class ProcessJoinFunction<L, R, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Called for each pair. */
  abstract processElement(
    left: L,
    right: R,
    ctx: ProcessJoinFunction.Context,
    out: Collector<O>,
  ): void;
}

/** The context that a `ProcessJoinFunction` is given. */
export declare namespace ProcessJoinFunction {
  /** Valid during one call. */
  interface Context extends SideChannels {
    /** The timestamp of the pair's left record. */
    getLeftTimestamp(): number;
    /** The timestamp of the pair's right record. */
    getRightTimestamp(): number;
    /** The later of the two. */
    getTimestamp(): number;
  }
}

/** A `ProcessJoinFunction` as a plain object. */
export interface ProcessJoinHandlers<L, R, O> extends Lifecycle, Emitting<O> {
  /** Called for each pair. */
  processElement: (left: L, right: R, ctx: ProcessJoinFunction.Context, out: Collector<O>) => void;
}

/** Makes one record of each pair in a window. */
export interface JoinFunction<L, R, O> extends Lifecycle {
  /** Returns the record for a pair with the same key and window. */
  join: (left: L, right: R) => O;
}

/** Makes any number of records of each pair in a window. */
export interface FlatJoinFunction<L, R, O> extends Lifecycle, Emitting<O> {
  /** Emits any number of records for a pair with the same key and window. */
  join: (left: L, right: R, out: Collector<O>) => void;
}

/** Sees both streams' records for a key and window. Either list may be empty. */
export interface CoGroupFunction<L, R, O> extends Lifecycle, Emitting<O> {
  /** Called with both inputs' records of one key and window. Either list may be empty. */
  coGroup: (left: readonly L[], right: readonly R[], out: Collector<O>) => void;
}

/** How the assigner, trigger and evictor of a join see a record. */
export type JoinElement<L, R> =
  { readonly input: 1; readonly value: L } | { readonly input: 2; readonly value: R };
