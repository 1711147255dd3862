// Compiled against the built declarations by types.spec.ts, and never run.
import { SideInput, TumblingEventTimeWindows, TimeWindow, type DataStream } from "distributary";
import {
  CoGroupByKey,
  Combine,
  Count,
  Create,
  Distinct,
  DoFn,
  Filter,
  FixedWindows,
  FlatMapElements,
  GroupByKey,
  KeyedPCollectionTuple,
  Keys,
  KV,
  MapElements,
  ParDo,
  PCollectionTuple,
  Pipeline,
  PTransform,
  Sum,
  Top,
  TupleTag,
  TupleTagList,
  Values,
  View,
  Window,
  WithKeys,
  type CoGbkResult,
  type PBegin,
  type PCollection,
  type PCollectionView,
} from "distributary/beam";

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...proof: Same<Actual, Expected> extends true ? [] : [never]): void;
};

declare const numbers: DataStream<number>;
declare const entries: DataStream<[string, number]>;
declare const changes: DataStream<[string, number | undefined]>;
const tens = TumblingEventTimeWindows.of(10);

typeOf(SideInput.singleton(numbers, { default: 0 })).is<SideInput<number>>();
typeOf(SideInput.list(numbers.windowAll(tens))).is<SideInput<readonly number[]>>();
typeOf(SideInput.set(numbers.countWindowAll(2))).is<SideInput<ReadonlySet<number>>>();
typeOf(SideInput.map(entries)).is<SideInput<ReadonlyMap<string, number>>>();
typeOf(SideInput.map(entries.windowAll(tens))).is<SideInput<ReadonlyMap<string, number>>>();
typeOf(SideInput.table(changes)).is<SideInput<ReadonlyMap<string, number>>>();
typeOf(SideInput.refreshed(async () => [1], { everyMs: 1 })).is<SideInput<number[]>>();
typeOf(SideInput.singleton<number | null>(numbers.windowAll(tens), { default: null })).is<
  SideInput<number | null>
>();
typeOf(SideInput.latest(numbers, { default: null })).is<SideInput<number | null>>();
const counting = {
  createAccumulator: () => 0,
  add: (_: unknown, n: number) => n + 1,
  getResult: String,
};
typeOf(SideInput.aggregate(numbers.windowAll(tens), counting)).is<SideInput<string>>();
numbers.process((_, ctx) => typeOf(ctx.sideInput(SideInput.latest(numbers))).is<number>());
// @ts-expect-error A map needs pairs.
SideInput.map(numbers);
// @ts-expect-error A stream is no view.
numbers.process(() => {}).withSideInputs(numbers);

const pipeline = Pipeline.create();
const words = pipeline.apply(Create.of(["a"]));
const pairs = pipeline.apply("Pairs", Create.of([KV.of("a" as string, 1 as number)]));
const lengths = words.apply(MapElements.via((word) => word.length));
const total = lengths.apply(Sum.globally().asSingletonView());

typeOf(words).is<PCollection<string>>();
typeOf(lengths).is<PCollection<number>>();
typeOf(total).is<PCollectionView<number>>();
typeOf(words.apply(Window.into(FixedWindows.of(10)).discardingFiredPanes())).is<
  PCollection<string>
>();
typeOf(words.apply(View.asList())).is<PCollectionView<readonly string[]>>();
typeOf(lengths.apply(View.asSingleton())).is<PCollectionView<number>>();
typeOf(lengths.apply(View.asSingleton<number>().withDefaultValue(0))).is<PCollectionView<number>>();
typeOf(lengths.apply(View.asSingleton().withDefaultValue(-1))).is<PCollectionView<number>>();
typeOf(pairs.apply(View.asMap())).is<PCollectionView<ReadonlyMap<string, number>>>();
typeOf(pairs.apply(GroupByKey.create())).is<PCollection<KV<string, readonly number[]>>>();
typeOf(pairs.apply(Sum.perKey())).is<PCollection<KV<string, number>>>();
typeOf(pairs.apply(Combine.perKey(Sum.combineFn()))).is<PCollection<KV<string, number>>>();
typeOf(words.apply(Count.globally())).is<PCollection<number>>();
typeOf(words.apply(Filter.by((word: string, most: number) => word.length < most, total))).is<
  PCollection<string>
>();
typeOf(words.apply(FlatMapElements.via((word) => [word.length]))).is<PCollection<number>>();
// @ts-expect-error The view holds a number.
words.apply(MapElements.via((word, suffix: string) => word + suffix, total));
// @ts-expect-error Words cannot be summed.
words.apply(Sum.globally());
// @ts-expect-error A pipeline has no elements.
pipeline.apply(View.asList());

const [main, side] = [new TupleTag<string>(), new TupleTag<number>("side")];
class Split extends DoFn<string, string> {
  override setup() {}

  processElement(c: DoFn.ProcessContext<string, string>) {
    typeOf(c.sideInput(total)).is<number>();
    typeOf(c.sideInput(words)).is<readonly string[]>();
    c.output(side, 1);
    // @ts-expect-error The tag holds numbers.
    c.sideOutput(side, "1");
  }
}
const outputs = words.apply(
  ParDo.of(new Split()).withOutputTags(main, TupleTagList.of(side)).withSideInputs(total, words),
);
typeOf(outputs.get(side)).is<PCollection<number>>();
words.apply(
  ParDo.withOutputTags(main, TupleTagList.empty()).of((c) => c.output(c.element().trim())),
);
typeOf(words.apply(ParDo.withSideInputs(total).of(new Split()))).is<PCollection<string>>();
typeOf(KeyedPCollectionTuple.of(side, pairs).apply(CoGroupByKey.create())).is<
  PCollection<KV<string, CoGbkResult>>
>();

class Read extends PTransform<PBegin, PCollection<string>> {
  expand() {
    return words;
  }
}
typeOf(pipeline.apply(new Read())).is<PCollection<string>>();
typeOf(pipeline.runAndCollect({ words })).is<Promise<{ words: string[] }>>();

typeOf(pipeline.apply(Create.of(KV.of("a", 1)))).is<PCollection<KV<string, number>>>();
typeOf(pipeline.apply(Create.of(["a", "b"]))).is<PCollection<string>>();
typeOf(pipeline.apply(Create.of([1, 2] as const))).is<PCollection<1 | 2>>();
typeOf(
  pipeline.apply(
    Create.of([
      ["a", 1],
      ["b", 2],
    ]),
  ),
).is<PCollection<[string, number]>>();
typeOf(pipeline.apply(Create.empty<string>())).is<PCollection<string>>();
typeOf(pairs.apply(Keys.create())).is<PCollection<string>>();
typeOf(pairs.apply(Values.create())).is<PCollection<number>>();
typeOf(words.apply(WithKeys.of((word) => word.length))).is<PCollection<KV<number, string>>>();
typeOf(words.apply(WithKeys.of("all"))).is<PCollection<KV<string, string>>>();
typeOf(words.apply(Distinct.create())).is<PCollection<string>>();
typeOf(words.apply(Distinct.withRepresentativeValueFn((word) => word.length))).is<
  PCollection<string>
>();
typeOf(words.apply(Top.of(2, (a, b) => a.length - b.length))).is<PCollection<string[]>>();
typeOf(pairs.apply(Top.largestPerKey(2))).is<PCollection<KV<string, number[]>>>();
typeOf(lengths.apply(Combine.globally((a, b) => a + b))).is<PCollection<number>>();
typeOf(lengths.apply(Combine.globally((all: number[]) => Math.max(...all)))).is<
  PCollection<number>
>();
typeOf(pairs.apply(Combine.perKey((a, b) => a + b))).is<PCollection<KV<string, number>>>();
typeOf(PCollectionTuple.of(main, words).and(side, lengths).get(side)).is<PCollection<number>>();
// @ts-expect-error The tag holds numbers.
PCollectionTuple.of(side, words);

words.apply(
  ParDo.withSideInputs(total).of((c) => {
    typeOf(c.element()).is<string>();
    const window = c.window();
    typeOf(window.start).is<number>();
    typeOf(window instanceof TimeWindow ? window.getEnd() : window.maxTimestamp()).is<number>();
    typeOf(c.window() as TimeWindow).is<TimeWindow>();
  }),
);
