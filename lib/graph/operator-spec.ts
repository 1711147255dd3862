import type { Sink } from "../connectors/sink";
import type { Source } from "../connectors/source";
import type { Collector } from "../functions/context";
import type { AnyTag } from "../functions/output-tag";
import type { ProcessWindowFunction } from "../functions/window-function";
import type { Fold } from "../state/fold";
import type { WatermarkSettings } from "../time/watermark-strategy";
import type { Evictor } from "../windows/evictor";
import type { Trigger } from "../windows/trigger";
import type { Window } from "../windows/window";
import type { WindowAssigner } from "../windows/window-assigner";

/** What an operator does. Types of records are gone here, and user functions are plain callbacks. */
export type OperatorSpec =
  | SourceSpec
  | InputSpec
  | SinkSpec
  | MapSpec
  | FilterSpec
  | FlatMapSpec
  | SplitSpec
  | TimestampsSpec
  | ProcessSpec
  | ReduceSpec
  | WindowSpec;

export interface SourceSpec {
  readonly kind: "source";
  readonly source: Source<unknown>;
  readonly watermarks: WatermarkSettings | undefined;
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
  /** The names of the states that the second input writes, if it is broadcast. */
  readonly broadcastStates?: readonly string[] | undefined;
}

/** A rolling reduction. */
export interface ReduceSpec {
  readonly kind: "reduce";
  readonly fold: Fold;
}

export type WindowContext = ProcessWindowFunction.Context<Window>;

export interface WindowSpec {
  readonly kind: "window";
  readonly assigner: WindowAssigner<unknown, Window>;
  readonly trigger: Trigger<unknown, Window>;
  readonly evictor: Evictor<unknown, Window> | undefined;
  readonly allowedLatenessMs: number;
  readonly lateTag: AnyTag | undefined;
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
