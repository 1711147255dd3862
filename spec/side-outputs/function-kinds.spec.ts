import {
  CoProcessFunction,
  KeyedCoProcessFunction,
  KeyedProcessFunction,
  OutputTag,
  ProcessAllWindowFunction,
  ProcessFunction,
  ProcessWindowFunction,
  TumblingEventTimeWindows,
} from "distributary";
import { TestDriver } from "distributary/testing";

const tag = new OutputTag("side");
const echo = (value, ctx, out) => {
  out.collect(value);
  ctx.output(tag, `side-${value}`);
};
const echoWindow = (ctx, elements, out) => echo(elements.join("+"), ctx, out);
const oneKey = () => "key";
const tens = TumblingEventTimeWindows.of(10);

const single = { inputs: ["a"], main: [[1, 3]] };
const double = {
  inputs: ["a", "b"],
  main: [
    [1, 3],
    [2, 4],
  ],
  methods: { processElement1: echo, processElement2: echo },
};
const windowed = { inputs: ["a", "a"], main: [["1+2", 9]] };
const kinds = [
  { ...single, Base: ProcessFunction, methods: { processElement: echo }, stream: ({ a }) => a },
  {
    ...single,
    Base: KeyedProcessFunction,
    methods: { processElement: echo },
    stream: ({ a }) => a.keyBy(oneKey),
  },
  { ...double, Base: CoProcessFunction, stream: ({ a, b }) => a.connect(b) },
  {
    ...double,
    Base: KeyedCoProcessFunction,
    stream: ({ a, b }) => a.connect(b).keyBy(oneKey, oneKey),
  },
  {
    ...windowed,
    Base: ProcessWindowFunction,
    methods: { process: (_key, ...rest) => echoWindow(...rest) },
    stream: ({ a }) => a.keyBy(oneKey).window(tens),
  },
  {
    ...windowed,
    Base: ProcessAllWindowFunction,
    methods: { process: echoWindow },
    stream: ({ a }) => a.windowAll(tens),
  },
];

const forms = {
  "a subclass": (Base, methods) => {
    class Subclass extends Base {}
    Object.assign(Subclass.prototype, methods);
    return [new Subclass()];
  },
  "an object": (_Base, methods) => [{ ...methods }],
  "a callback": (_Base, methods) => Object.values(methods),
};

const withSide = (main) => ({ main, side: main.getSideOutput(tag) });

describe.each(kinds)("$Base.name", ({ Base, methods, stream, inputs, main }) => {
  test.each(Object.keys(forms))(
    "writes to a tag as %s, with the main output's timestamps",
    async (form) => {
      const driver = await TestDriver.start((streams) =>
        withSide(stream(streams).process(...forms[form](Base, methods))),
      );
      for (const [index, input] of inputs.entries()) await driver.push(input, index + 1, index + 3);
      await driver.finish();

      expect(driver.take("main")).toEqual(main.map(([value, timestamp]) => ({ value, timestamp })));
      expect(driver.take("side")).toEqual(
        main.map(([value, timestamp]) => ({ value: `side-${value}`, timestamp })),
      );
    },
  );
});

describe.each([
  ["KeyedProcessFunction", ({ a }) => a.keyBy(oneKey)],
  ["KeyedCoProcessFunction", ({ a }) => a.connect(a).keyBy(oneKey, oneKey)],
])("the timers of a %s", (_kind, stream) => {
  const setTimers = (_value, ctx) => {
    ctx.timerService().registerEventTimeTimer(20);
    ctx.timerService().registerProcessingTimeTimer(500);
  };
  const start = async () => {
    const fn = {
      processElement: setTimers,
      processElement1: setTimers,
      processElement2: setTimers,
      onTimer: (_time, ctx, out) => echo(ctx.timeDomain(), ctx, out),
    };
    const driver = await TestDriver.start((streams) => withSide(stream(streams).process(fn)));
    await driver.push("a", 1, 3);
    return driver;
  };

  test("stamp both outputs with an event timer's time", async () => {
    const driver = await start();
    await driver.watermark("a", 25);
    expect(driver.take("main")).toEqual([{ value: "EVENT_TIME", timestamp: 20 }]);
    expect(driver.take("side")).toEqual([{ value: "side-EVENT_TIME", timestamp: 20 }]);
  });

  test("stamp only the side output with a processing timer's time, as Flink does", async () => {
    const driver = await start();
    await driver.setClock(600);
    expect(driver.take("main")).toEqual([{ value: "PROCESSING_TIME", timestamp: undefined }]);
    expect(driver.take("side")).toEqual([{ value: "side-PROCESSING_TIME", timestamp: 500 }]);
  });
});

test("an object's methods keep their `this`, and its open and close are awaited", async () => {
  const fn = {
    log: [],
    async open() {
      await Promise.resolve();
      this.log.push("open");
    },
    processElement(value) {
      this.log.push(value);
    },
    async close() {
      await Promise.resolve();
      this.log.push("close");
    },
  };
  const driver = await TestDriver.start(({ a }) => ({ main: a.process(fn) }));
  await driver.push("a", 1);
  await driver.finish();
  expect(fn.log).toEqual(["open", 1, "close"]);
});

test("collect and output work detached from their objects", async () => {
  const driver = await TestDriver.start(({ a }) =>
    withSide(
      a.process((values, { output }, { collect }) => {
        values.forEach(collect);
        output(tag, values.length);
      }),
    ),
  );
  await driver.push("a", [7, 8]);
  expect([driver.values("main"), driver.values("side")]).toEqual([[7, 8], [2]]);
});
