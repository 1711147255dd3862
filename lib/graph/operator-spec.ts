import type { Sink } from "../connectors/sink";
import type { Source } from "../connectors/source";
import type { AsyncContext } from "../functions/async-function";
import type { Collector } from "../functions/context";
import type { AnyTag } from "../functions/output-tag";
import type { WatermarkSettings } from "../functions/watermark-strategy";
import type { ProcessWindowFunction } from "../functions/window-function";
import type { StateDescriptor } from "../state/descriptors";
import type { Fold } from "../state/fold";
import type { Evictor } from "../windows/evictor";
import type { Trigger } from "../windows/trigger";
import type { Window } from "../windows/window";
import type { WindowAssigner } from "../windows/window-assigner";
import type { Matcher, MatcherHost } from "./matcher";

/** What an operator does. Types of records are gone here, and user functions are plain callbacks. */
export type OperatorSpec =
  | SourceSpec
  | SourceFunctionSpec
  | InputSpec
  | SinkSpec
  | MapSpec
  | FilterSpec
  | FlatMapSpec
  | SplitSpec
  | TimestampsSpec
  | ProcessSpec
  | AsyncSpec
  | ReduceSpec
  | IntervalJoinSpec
  | PatternSpec
  | WindowSpec;

export interface SourceSpec {
  readonly kind: "source";
  readonly source: Source<unknown>;
  readonly watermarks: WatermarkSettings | undefined;
}

export interface SourceFunctionSpec {
  readonly kind: "sourceFunction";
  readonly run: (ctx: object) => unknown;
  readonly cancel: (() => unknown) | undefined;
}

/** A bounded stream that the job's host feeds by hand, as the test driver does. */
export interface InputSpec {
  readonly kind: "input";
}

export interface SinkSpec {
  readonly kind: "sink";
  readonly sink: Sink<unknown>;
  /** It delivers into the memory of the program that started the job. */
  readonly collects: boolean;
}

export interface MapSpec {
  readonly kind: "map";
  /** One for each input. */
  readonly maps: readonly ((value: unknown) => unknown)[];
}

export interface FilterSpec {
  readonly kind: "filter";
  readonly keep: (value: unknown) => unknown;
}

export interface FlatMapSpec {
  readonly kind: "flatMap";
  /** One for each input. */
  readonly flatMaps: readonly ((value: unknown, out: Collector<unknown>) => unknown)[];
}

export interface SplitSpec {
  readonly kind: "split";
  readonly branches: readonly {
    readonly tag: AnyTag;
    readonly accepts: (value: unknown) => unknown;
  }[];
  readonly rest: AnyTag;
}

export interface TimestampsSpec {
  readonly kind: "timestamps";
  readonly watermarks: WatermarkSettings;
}

export type Handler<First> = (first: First, ctx: object, out: Collector<unknown>) => unknown;

/** Any process function but a window's. */
export interface ProcessSpec {
  readonly kind: "process";
  /** One for each input. */
  readonly handlers: readonly Handler<unknown>[];
  readonly onTimer?: Handler<number> | undefined;
  /** Set if the function may return promises. It then has one input, which is keyed. */
  readonly async?: Pick<AsyncSpec, "capacity" | "timeoutMs"> | undefined;
  /** The states that the second input writes, if it is broadcast. */
  readonly broadcastStates?: readonly StateDescriptor<unknown>[] | undefined;
  /** Where a record that waits for a view holds the watermark, if before its timestamp. */
  readonly watermarkHoldOf?: ((value: unknown) => number) | undefined;
}

export type AsyncOutcome = { readonly results: readonly unknown[] } | { readonly error: unknown };

export interface AsyncSpec {
  readonly kind: "async";
  readonly invoke: (value: unknown, ctx: AsyncContext) => Promise<unknown[]>;
  /** Stands in for a call that has timed out. Rejecting with `undefined` means the timeout's own error. */
  readonly onTimeout?: AsyncSpec["invoke"] | undefined;
  /** How long to wait before calling again, or `undefined` to accept the outcome. */
  readonly retryDelay:
    ((callsMade: number, outcome: AsyncOutcome) => number | undefined) | undefined;
  readonly capacity: number;
  readonly timeoutMs: number | undefined;
  readonly ordered: boolean;
  readonly exposesContext: boolean;
}

export interface IntervalJoinSpec {
  readonly kind: "intervalJoin";
  /** Both included. */
  readonly lowerMs: number;
  readonly upperMs: number;
  /** By input. */
  readonly lateTags: readonly (AnyTag | undefined)[];
  /** By input: for the records that found no partner. */
  readonly unmatchedTags: readonly (AnyTag | undefined)[];
  readonly join: (left: unknown, right: unknown, ctx: object, out: Collector<unknown>) => unknown;
}

/** Shows each key's records to a matcher in the order of their time, and tells it of passing time. */
export interface PatternSpec {
  readonly kind: "pattern";
  readonly inEventTime: boolean;
  /** Orders the records of one key and time. */
  readonly compare: ((a: unknown, b: unknown) => number) | undefined;
  readonly lateTags: readonly [AnyTag | undefined];
  /** Those that `onTimeout` is known to write to. */
  readonly timeoutTags: readonly AnyTag[];
  readonly createMatcher: (host: MatcherHost) => Matcher<object>;
  readonly onMatch: Handler<object>;
  readonly onTimeout: ((match: object, ctx: object) => unknown) | undefined;
  /** Whether a deadline that passes can make output. */
  readonly needsDeadlines: boolean;
  /** Whether user code gets the context, and so can write to tags and read views. */
  readonly exposesContext: boolean;
}

/** A rolling reduction. */
export interface ReduceSpec {
  readonly kind: "reduce";
  readonly fold: Fold;
}

export type WindowContext = ProcessWindowFunction.Context<Window>;

/** With two inputs, its records are `JoinElement`s. */
export interface WindowSpec {
  readonly kind: "window";
  readonly assigner: WindowAssigner<unknown, Window>;
  readonly trigger: Trigger<unknown, Window>;
  readonly evictor: Evictor<unknown, Window> | undefined;
  readonly allowedLatenessMs: number;
  /** The arguments of `countWindow`, which its trigger and evictor carry out. */
  readonly count?: { readonly size: number; readonly slide: number | undefined } | undefined;
  /** By input. */
  readonly lateTags: readonly (AnyTag | undefined)[];
  /** Sums up records as they come. Without it the window keeps them all. */
  readonly fold: Fold | undefined;
  /** Sees the records, or the fold's one result. Without it that result is the output. */
  readonly process:
    | ((
        key: unknown,
        ctx: WindowContext,
        elements: readonly unknown[],
        out: Collector<unknown>,
      ) => unknown)
    | undefined;
  readonly clear?: ((ctx: WindowContext) => unknown) | undefined;
  /** Whether user code gets the context, and so can write to tags and read views. */
  readonly exposesContext: boolean;
}
