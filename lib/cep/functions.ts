// The functions that are given matches. Each may be a class instance, an object with the same
// methods, or a callback.
import type { Collector, SideChannels } from "../functions/context";
import { AbstractRichFunction } from "../functions/rich-function";
import type { Match } from "./match";

/**
 * Turns matches into records, and can write to side outputs. A subclass may declare its `match` as
 * `MatchOf<typeof pattern>`. As in Flink, it has no keyed state and no timers.
 */
export abstract class PatternProcessFunction<T, O> extends AbstractRichFunction {
  /** Called for each match. */
  abstract processMatch(
    match: Match<T>,
    ctx: PatternProcessFunction.Context,
    out: Collector<O>,
  ): void;
}

/** The context that a `PatternProcessFunction` is given. */
export declare namespace PatternProcessFunction {
  /** What a function knows beside the match. */
  interface Context extends SideChannels {
    /** The time at which the match was released, or the deadline of one that timed out. */
    timestamp(): number;
    /** The clock, in milliseconds since the epoch. In a test, the virtual clock. */
    currentProcessingTime(): number;
  }
}

/** A `PatternProcessFunction` that also wants the partial matches whose time ran out. */
export interface TimedOutPartialMatchHandler<T> {
  /** Called for each of them. It can write only to side outputs. */
  processTimedOutMatch(match: Match<T>, ctx: PatternProcessFunction.Context): void;
}

/** The function of `select`. */
export interface PatternSelectFunction<T, O> {
  /** Makes one record of a match. */
  select(match: Match<T>): O;
}

/** The function of `flatSelect`. */
export interface PatternFlatSelectFunction<T, O> {
  /** Makes any number of records of a match. */
  flatSelect(match: Match<T>, out: Collector<O>): void;
}

/** The timeout function of `select`. */
export interface PatternTimeoutFunction<T, L> {
  /** Makes one record of a partial match whose time ran out. */
  timeout(match: Match<T>, deadline: number): L;
}

/** The timeout function of `flatSelect`. */
export interface PatternFlatTimeoutFunction<T, L> {
  /** Makes any number of records of a partial match whose time ran out. */
  timeout(match: Match<T>, deadline: number, out: Collector<L>): void;
}
