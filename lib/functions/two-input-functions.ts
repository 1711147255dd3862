import type { Collector } from "./context";
import type { Lifecycle } from "./rich-function";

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
