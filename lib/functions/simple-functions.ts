import type { Collector } from "./context";
import { AbstractRichFunction, type Lifecycle } from "./rich-function";

/** Turns each record into one other. */
export interface MapFunction<I, O> extends Lifecycle {
  map: (value: I) => O;
}

/** Says which records to keep. It must only read them. */
export interface FilterFunction<T> extends Lifecycle {
  filter: (value: T) => boolean;
}

/** Turns each record into any number of others. */
export interface FlatMapFunction<I, O> extends Lifecycle {
  flatMap: (value: I, out: Collector<O>) => void;
}

/** A map function with a life cycle and, on a keyed stream, state. */
export abstract class RichMapFunction<I, O> extends AbstractRichFunction {
  abstract map(value: I): O;
}

/** A filter function with a life cycle and, on a keyed stream, state. */
export abstract class RichFilterFunction<T> extends AbstractRichFunction {
  abstract filter(value: T): boolean;
}

/** A flat-map function with a life cycle and, on a keyed stream, state. */
export abstract class RichFlatMapFunction<I, O> extends AbstractRichFunction {
  abstract flatMap(value: I, out: Collector<O>): void;
}
