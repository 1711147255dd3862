// The public names of "distributary/beam". Whatever is listed here stays for good.

export { PBegin, Pipeline } from "./pipeline";
export { PCollection } from "./pcollection";
export { PTransform } from "./transform";
export { KV } from "./kv";
export { Create, TextIO } from "./sources";

// ParDo, with side inputs and several outputs
export { DoFn } from "./do-fn";
export { Filter, FlatMapElements, MapElements } from "./elementwise";
export {
  ParDo,
  type MultiOutput,
  type PartialMultiOutput,
  type PartialParDo,
  type SingleOutput,
} from "./par-do";
export { PCollectionTuple } from "./pcollection-tuple";
export { TupleTag, TupleTagList } from "./tuple-tag";
export { PCollectionView, View, type AsSingleton } from "./view";

// Putting elements together and taking them apart
export { CoGroupByKey, KeyedPCollectionTuple, type CoGbkResult } from "./co-group-by-key";
export { Combine, type CombineFn, type Globally } from "./combine";
export { Flatten, Partition, PCollectionList } from "./flatten";
export { GroupByKey } from "./grouping";
export { Count, Max, Mean, Min, Sum, type NumberStatistic, type Statistic } from "./statistics";

// Windows
export { AfterPane, Repeatedly, Trigger } from "./triggers";
export { FixedWindows, GlobalWindows, Sessions, SlidingWindows, WindowFn } from "./window-fns";
export { Window, type WindowInto } from "./window-into";
