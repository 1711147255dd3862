import type { Collector } from "./context";
import { AbstractRichFunction, type Lifecycle } from "./rich-function";

/** Turns each record of two connected streams into one record. */
export interface CoMapFunction<A, B, O> extends Lifecycle {
  /** Called for each record of the first input. */
  map1: (value: A) => O;
  /** Called for each record of the second input. */
  map2: (value: B) => O;
}

/** Turns each record of two connected streams into any number of records. */
export interface CoFlatMapFunction<A, B, O> extends Lifecycle {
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
  /** Called for each record of the first input. */
  abstract flatMap1(value: A, out: Collector<O>): void;
  /** Called for each record of the second input. */
  abstract flatMap2(value: B, out: Collector<O>): void;
}
