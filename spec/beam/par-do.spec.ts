import { MIN_TIMESTAMP, StreamExecutionEnvironment } from "distributary";
import {
  Create,
  DoFn,
  Filter,
  FixedWindows,
  FlatMapElements,
  MapElements,
  ParDo,
  Pipeline,
  PTransform,
  SlidingWindows,
  Sum,
  TextIO,
  TupleTag,
  TupleTagList,
  View,
  Window,
} from "distributary/beam";
import { collect, stamped } from "./support";

describe("ParDo", () => {
  const [small, large] = [new TupleTag(), new TupleTag("large")];
  const others = TupleTagList.of(large);

  test.each([
    [
      "of, sides, tags",
      (fn, view) => ParDo.of(fn).withSideInputs(view).withOutputTags(small, others),
    ],
    [
      "of, tags, sides",
      (fn, view) => ParDo.of(fn).withOutputTags(small, others).withSideInputs(view),
    ],
    [
      "sides, tags, of",
      (fn, view) => ParDo.withSideInputs(view).withOutputTags(small, others).of(fn),
    ],
    [
      "tags, sides, of",
      (fn, view) => ParDo.withOutputTags(small, others).withSideInputs(view).of(fn),
    ],
  ])("can be written in the order %s", async (_order, parDo) => {
    const pipeline = Pipeline.create();
    const limit = pipeline.apply(Create.of([2])).apply(View.asSingleton());
    const fn = (c) => c.output(c.element() > c.sideInput(limit) ? large : small, c.element());
    const outputs = pipeline.apply(Create.of([1, 2, 3])).apply(parDo(fn, limit));
    const collections = { small: outputs.get(small), large: outputs.get(new TupleTag("large")) };
    expect(await pipeline.runAndCollect(collections)).toEqual({ small: [1, 2], large: [3] });
  });

  test("takes sideOutput for output, and keeps side outputs in their windows", async () => {
    const sums = await collect((pipeline) =>
      stamped(pipeline, [1, 2, 15])
        .apply(Window.into(FixedWindows.of(10)))
        .apply(ParDo.of((c) => c.sideOutput(large, c.element())).withOutputTags(small, others))
        .get(large)
        .apply(Sum.globally().withoutDefaults()),
    );
    expect(sums).toEqual([3, 15]);
  });

  test("refuses a tag or a view that it has not declared", async () => {
    const failure = (fnOf) =>
      collect((pipeline) => {
        const numbers = pipeline.apply(Create.of([1]));
        return numbers.apply(ParDo.of(fnOf(numbers.apply("All", View.asList()))));
      }).catch(({ cause }) => `${cause.code}: ${cause.message}`);
    expect(await failure(() => (c) => c.output(large, 1))).toMatch(
      /^beam-undeclared-tag: The tag "large"/,
    );
    expect(await failure((view) => (c) => c.sideInput(view))).toMatch(
      /^side-input-undeclared: Side input "All"/,
    );
    const outputs = Pipeline.create()
      .apply(Create.of([1]))
      .apply(ParDo.of(() => {}).withOutputTags(small, others));
    expect(() => outputs.get(new TupleTag())).toThrow("A tag without an id is not declared");
  });

  test("runs an element once for each window, and each may see another view", async () => {
    const seen = await collect((pipeline) => {
      const side = stamped(pipeline, [1, 12]).apply(Window.into(FixedWindows.of(10)));
      return stamped(pipeline, [7])
        .apply(Window.into(SlidingWindows.of(10).every(5)))
        .apply(
          ParDo.withSideInputs(side).of((c) =>
            c.output([c.window().start, c.timestamp(), c.sideInput(side)]),
          ),
        );
    });
    expect(seen.sort()).toEqual([
      [0, 7, [1]],
      [5, 7, [12]],
    ]);
  });

  test("moves a timestamp forward, but not back", async () => {
    const shifting = (ms) =>
      collect((pipeline) =>
        stamped(pipeline, [5])
          .apply(ParDo.of((c) => c.outputWithTimestamp("moved", c.timestamp() + ms)))
          .apply(ParDo.of((c) => c.output(c.timestamp()))),
      );
    expect(await shifting(10)).toEqual([15]);
    await expect(shifting(-1)).rejects.toThrow("was given 4, which is before the element's 5");
  });

  test("gives an element without a timestamp the smallest, and still a window", async () => {
    const seen = await collect((pipeline) =>
      pipeline
        .apply(Create.of([1, 2]))
        .apply(Window.into(FixedWindows.of(7)))
        .apply(ParDo.of((c) => c.output(c.timestamp() === MIN_TIMESTAMP ? c.element() : NaN)))
        .apply(Sum.globally().withoutDefaults()),
    );
    expect(seen).toEqual([3]);
  });

  test("refuses an asynchronous function", async () => {
    const run = collect((pipeline) =>
      pipeline.apply(Create.of([1])).apply(ParDo.of(async () => {})),
    );
    await expect(run).rejects.toThrow("must be synchronous");
  });
});

describe("a DoFn", () => {
  class Logging extends DoFn {
    log = [];

    async setup() {
      await new Promise(setImmediate);
      this.log.push("setup");
    }

    processElement(c) {
      this.log.push(c.element());
      if (c.element() === "bad") throw new Error("boom");
    }

    teardown() {
      this.log.push("teardown");
    }
  }

  test.each(["good", "bad"])(
    "is set up and torn down around a %s element, with no sink",
    async (element) => {
      const [pipeline, fn] = [Pipeline.create(), new Logging()];
      pipeline.apply(Create.of([element])).apply(ParDo.of(fn));
      const failed = await pipeline.run().then(
        () => undefined,
        ({ operator }) => operator,
      );
      expect([failed, fn.log]).toEqual([
        element === "bad" ? "ParDo(Logging)" : undefined,
        ["setup", element, "teardown"],
      ]);
    },
  );

  test("with a life cycle serves one ParDo", async () => {
    const [pipeline, parDo] = [Pipeline.create(), ParDo.of(new Logging())];
    pipeline
      .apply(Create.of([1]))
      .apply(parDo)
      .apply(parDo);
    await expect(pipeline.run()).rejects.toThrow("Make two instances");
  });
});

test("MapElements, FlatMapElements and Filter take views among their further arguments", async () => {
  const results = await collect((pipeline) => {
    const numbers = pipeline.apply(Create.of([1, 2, 3]));
    const total = numbers.apply(Sum.integersGlobally().asSingletonView());
    return numbers
      .apply(Filter.by((n, parts, all) => n >= all / parts, 3, total))
      .apply(FlatMapElements.via((n, all) => [n, all], total))
      .apply(MapElements.via((n, all, unit) => `${n}/${all}${unit}`, total, "kg"));
  });
  expect(results).toEqual(["2/6kg", "6/6kg", "3/6kg", "6/6kg"]);
});

test("operators are named after the transforms and the composites around them", async () => {
  class Twice extends PTransform {
    expand(input) {
      return input.apply(MapElements.via(String)).apply("Again", MapElements.via(String));
    }
  }
  const pipeline = Pipeline.create();
  pipeline
    .apply("Numbers", Create.of([1]))
    .apply(new Twice())
    .apply(new Twice());
  expect((await pipeline.run()).operators.map(({ name }) => name)).toEqual([
    "Numbers",
    "Twice/MapElements(String)",
    "Twice/Again",
    "Twice 2/MapElements(String)",
    "Twice 2/Again",
    "Discard",
  ]);
});

test("a pipeline joins the core's streams at both ends, with their timestamps", async () => {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const pipeline = Pipeline.create(env);
  const keyed = stamped(pipeline, [3, 14])
    .toDataStream()
    .keyBy(() => undefined);
  const windowed = pipeline.fromDataStream(keyed).apply(Window.into(FixedWindows.of(10)));
  const times = windowed.toDataStream().process((_, ctx, out) => out.collect(ctx.timestamp()));
  expect(await times.executeAndCollect()).toEqual([3, 14]);
});

test.each([
  [() => ParDo.of({ processElement() {}, finishBundle() {} }), "does not support finishBundle"],
  [() => TextIO.write(), "does not support TextIO.write"],
  [() => ParDo.of({}), "an object with a method processElement"],
  [() => ParDo.withSideInputs([1]), "must be a PCollectionView"],
  [() => Create.of("text"), "Write Create.of([first, second])"],
  [() => Pipeline.create().apply((x) => x), "must be a PTransform"],
  [() => Pipeline.create().apply(View.asList()), "must be a PCollection"],
  [
    () =>
      Pipeline.create()
        .apply(Create.of([1]))
        .apply(Create.of([1])),
    "takes no input",
  ],
])("a mistake is refused when it is declared (%#)", (declare, message) => {
  expect(declare).toThrow(message);
});
