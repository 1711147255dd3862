import type { Collector } from "./context";
import { AbstractRichFunction, type Emitting, type Lifecycle } from "./rich-function";

/** Turns each record into one other. */
export interface MapFunction<I, O> extends Lifecycle {
  /** Returns the record that takes this one's place. */
  map: (value: I) => O;
}

/** Says which records to keep. It must only read them. */
export interface FilterFunction<T> extends Lifecycle {
  /** Returns `true` to keep the record. */
  filter: (value: T) => boolean;
}

/** Turns each record into any number of others. */
export interface FlatMapFunction<I, O> extends Lifecycle, Emitting<O> {
  /** Emits any number of records for one, through `out`. */
  flatMap: (value: I, out: Collector<O>) => void;
}

/** A map function with a life cycle and, on a keyed stream, state. */
export abstract class RichMapFunction<I, O> extends AbstractRichFunction {
  /** Returns the record that takes this one's place. */
  abstract map(value: I): O;
}

/** A filter function with a life cycle and, on a keyed stream, state. */
export abstract class RichFilterFunction<T> extends AbstractRichFunction {
  /** Returns `true` to keep the record. */
  abstract filter(value: T): boolean;
}

/** A flat-map function with a life cycle and, on a keyed stream, state. */
export abstract class RichFlatMapFunction<I, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Emits any number of records for one, through `out`. */
  abstract flatMap(value: I, out: Collector<O>): void;
}

/** Turns each record of two connected streams into one record. */
export interface CoMapFunction<A, B, O> extends Lifecycle {
  /** Called for each record of the first input. */
  map1: (value: A) => O;
  /** Called for each record of the second input. */
  map2: (value: B) => O;
}

/** Turns each record of two connected streams into any number of records. */
export interface CoFlatMapFunction<A, B, O> extends Lifecycle, Emitting<O> {
  /** Called for each record of the first input. */
  flatMap1: (value: A, out: Collector<O>) => void;
  /** Called for each record of the second input. */
  flatMap2: (value: B, out: Collector<O>) => void;
}

/** A `CoMapFunction` with a life cycle and, on keyed streams, state. */
export abstract class RichCoMapFunction<A, B, O> extends AbstractRichFunction {
  /** Called for each record of the first input. */
  abstract map1(value: A): O;
  /** Called for each record of the second input. */
  abstract map2(value: B): O;
}

/** A `CoFlatMapFunction` with a life cycle and, on keyed streams, state. */
export abstract class RichCoFlatMapFunction<A, B, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Called for each record of the first input. */
  abstract flatMap1(value: A, out: Collector<O>): void;
  /** Called for each record of the second input. */
  abstract flatMap2(value: B, out: Collector<O>): void;
}
