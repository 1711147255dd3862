import type { ViewHandle } from "../functions/context";

/** A side input, as an operator declares it. */
export interface ViewSpec {
  /** What the function passes to `ctx.sideInput`. */
  readonly handle: ViewHandle<unknown>;
  readonly kind: ViewKind;
  readonly timeoutMs: number | undefined;
  /** The view's default, if it has one: the value may be `undefined` itself. */
  readonly fallback: { readonly value: unknown } | undefined;
}

/** How the records of a view's stream, if it has one, become its value. */
export type ViewKind = WholeKind | WindowedKind | LatestKind | TableKind | RefreshedKind;

/** What records are presented as. */
export interface Presentation {
  readonly shape: "singleton" | "list" | "set" | "map" | "multimap";
  /** Makes an aggregate's result for no records. */
  readonly ofNothing?: (() => unknown) | undefined;
}

/** All the records of a stream that ends. */
export interface WholeKind extends Presentation {
  readonly name: "whole";
}

/** Its stream comes from a window operator, and holds a `Firing` each time a window fires. */
export interface WindowedKind extends Presentation {
  readonly name: "windowed";
  /** `undefined` for the global window. */
  readonly grid: WindowGrid | undefined;
  readonly allowedLatenessMs: number;
  /** It is ready only when its stream has ended, whatever has fired. */
  readonly waitsForEnd: boolean;
}

export type Firing = readonly [lastMillisecond: number, records: readonly unknown[]];

/** Windows of event time that start at multiples of the slide, plus the offset. */
export interface WindowGrid {
  readonly sizeMs: number;
  readonly slideMs: number;
  readonly offsetMs: number;
}

export interface LatestKind {
  readonly name: "latest";
}

export interface TableKind {
  readonly name: "table";
  readonly byEventTime: boolean;
}

export interface RefreshedKind {
  readonly name: "refreshed";
  readonly load: (signal: AbortSignal) => unknown;
  readonly everyMs: number;
}

/** Whether the view's value depends on the instant at which it is read. */
export function dependsOnTime({ kind }: ViewSpec): boolean {
  if (kind.name === "windowed") return kind.grid !== undefined;
  return kind.name === "table" && kind.byEventTime;
}
