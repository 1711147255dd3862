/**
 * Apache Beam's model, as a layer over the DataStream API: `ParDo`, side inputs and groupings.
 * @packageDocumentation
 */

// The public names of "distributary/beam". Whatever is listed here stays for good.

export { Create, PBegin, Pipeline, TextIO } from "./pipeline";
export { PCollection, PTransform } from "./pcollection";
export { KV } from "./kv";

// ParDo, with side inputs and several outputs
export {
  DoFn,
  ParDo,
  type MultiOutput,
  type PartialMultiOutput,
  type PartialParDo,
  type SingleOutput,
} from "./par-do";
export { Filter, FlatMapElements, Keys, MapElements, Values, WithKeys } from "./elementwise";
export { PCollectionTuple, TupleTag, TupleTagList } from "./tuple-tag";
export { PCollectionView, View, type AsSingleton } from "./view";

// Putting elements together and taking them apart
export { CoGroupByKey, KeyedPCollectionTuple, type CoGbkResult } from "./co-group-by-key";
export { Combine, type CombineFn, type Globally } from "./combine";
export { Flatten, Partition, PCollectionList } from "./flatten";
export { Distinct, GroupByKey } from "./grouping";
export { Count, Max, Mean, Min, Sum, type NumberStatistic, type Statistic } from "./statistics";
export { Top } from "./top";

// Windows
export { AfterPane, Repeatedly, Trigger, Window, type WindowInto } from "./window-into";
export { FixedWindows, GlobalWindows, Sessions, SlidingWindows, WindowFn } from "./window-fns";
