import type { Collector } from "./context";
import { AbstractRichFunction, type Lifecycle } from "./rich-function";

/** Turns each record of two connected streams into one record. */
export interface CoMapFunction<A, B, O> extends Lifecycle {
  map1: (value: A) => O;
  map2: (value: B) => O;
}

/** Turns each record of two connected streams into any number of records. */
export interface CoFlatMapFunction<A, B, O> extends Lifecycle {
  flatMap1: (value: A, out: Collector<O>) => void;
  flatMap2: (value: B, out: Collector<O>) => void;
}

/** A `CoMapFunction` with a life cycle and, on keyed streams, state. */
export abstract class RichCoMapFunction<A, B, O> extends AbstractRichFunction {
  abstract map1(value: A): O;
  abstract map2(value: B): O;
}

/** A `CoFlatMapFunction` with a life cycle and, on keyed streams, state. */
export abstract class RichCoFlatMapFunction<A, B, O> extends AbstractRichFunction {
  abstract flatMap1(value: A, out: Collector<O>): void;
  abstract flatMap2(value: B, out: Collector<O>): void;
}
