// Calls as a Flink job makes them, also with the arguments that only Flink's types allow.
import { createServer } from "node:net";
import {
  AsyncDataStream,
  CoProcessFunction,
  IntCounter,
  MapStateDescriptor,
  RichMapFunction,
  StateTtlConfig,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "distributary";
import { TestDriver } from "distributary/testing";
import { routerFor } from "../../lib/exchange/routing";
import { checkIgnoredArguments } from "../../lib/runtime/diagnoses/ignored-arguments";
import { environment } from "../support/jobs";

/** Pushes each record, or moves the clock by `{ wait }`, with a restart after every step. */
async function outputOf(build, steps) {
  const driver = await TestDriver.start(({ input }) => ({ out: build(input) }));
  for (const step of steps) {
    await (step?.wait ? driver.advanceClock(step.wait) : driver.push("input", step, 0));
    await driver.restart();
  }
  await driver.finish();
  expect(driver.warnings()).toEqual([]);
  return driver.values("out");
}

const oneKey = (stream) => stream.keyBy(() => "key");

describe("a descriptor's default value", () => {
  const appending = (descriptor) => (input) =>
    oneKey(input).process((value, ctx, out) => {
      const state = ctx.getState(descriptor);
      const list = state.value();
      out.collect(list?.join());
      list?.push(value);
      if (value === "keep") state.update(list);
      if (value === "clear") state.clear();
    });

  test("is copied for each read that finds no value", async () => {
    const descriptor = new ValueStateDescriptor("list", Array, ["start"]);
    expect(await outputOf(appending(descriptor), ["a", "keep", "clear", "b"])).toEqual([
      "start",
      "start",
      "start,keep",
      "start",
    ]);
  });

  test("is off with a time to live, as in Flink", async () => {
    const descriptor = new ValueStateDescriptor("list", Array, ["start"]);
    descriptor.enableTimeToLive(StateTtlConfig.newBuilder(10).build());
    expect(await outputOf(appending(descriptor), ["a"])).toEqual([undefined]);
  });
});

test.each([
  ["OnCreateAndWrite", [false, true, false, false]],
  ["OnReadAndWrite", [false, true, true, false]],
  ["Disabled", [false, true, true, true]],
])("StateTtlConfig's setters take the update type %s", async (type, expected) => {
  const ttl = StateTtlConfig.newBuilder(1)
    .setTimeToLive(10)
    .setUpdateType(StateTtlConfig.UpdateType[type])
    .setStateVisibility(StateTtlConfig.StateVisibility.NeverReturnExpired)
    .setTtlTimeCharacteristic(StateTtlConfig.TtlTimeCharacteristic.ProcessingTime)
    .cleanupFullSnapshot()
    .build();
  const seen = new ValueStateDescriptor("seen").enableTimeToLive(ttl);
  const build = (input) =>
    oneKey(input).process((value, ctx, out) => {
      out.collect(ctx.getState(seen).value() ?? false);
      if (value === "write") ctx.getState(seen).update(true);
    });
  const steps = ["write", { wait: 6 }, "read", { wait: 6 }, "read", { wait: 20 }, "read"];
  expect(await outputOf(build, steps)).toEqual(expected);
});

describe("iterator()", () => {
  const entries = new MapStateDescriptor("entries");
  const dropDivisors = (state, n, out) => {
    for (const iterator = state.iterator(); iterator.hasNext();)
      if (n % iterator.next()[0] === 0) iterator.remove();
    state.put(n, true);
    out.collect(Array.from(state.iterator(), ([key]) => key).join());
  };

  test.each([
    [
      "map state",
      (input) =>
        oneKey(input).process((n, ctx, out) => dropDivisors(ctx.getMapState(entries), n, out)),
    ],
    [
      "broadcast state",
      (input) =>
        input.connect(input.broadcast(entries)).process({
          processElement() {},
          processBroadcastElement: (n, ctx, out) =>
            dropDivisors(ctx.getBroadcastState(entries), n, out),
        }),
    ],
  ])("reads and removes the entries of %s", async (_kind, build) => {
    expect(await outputOf(build, [2, 3, 5, 6])).toEqual(["2", "2,3", "2,3,5", "5,6"]);
  });

  test.each([
    ["next", "Ask hasNext() first"],
    ["remove", "Call next() first"],
  ])("refuses %s without an entry", async (method, remedy) => {
    const build = (input) =>
      oneKey(input).process((_n, ctx) => ctx.getMapState(entries).iterator()[method]());
    await expect(outputOf(build, [1])).rejects.toThrow(remedy);
  });
});

test("a CoProcessFunction on keyed streams has timers", async () => {
  class Waits extends CoProcessFunction {
    processElement1(time, ctx) {
      ctx.timerService().registerEventTimeTimer(time);
    }
    processElement2() {}
    onTimer(time, ctx, out) {
      out.collect([time, ctx.timeDomain()]);
    }
  }
  const build = (input) => oneKey(input).connect(oneKey(input)).process(new Waits());
  expect(await outputOf(build, [7])).toEqual([[7, "EVENT_TIME"]]);
});

test.each([
  ["sum", "a.b", [{ a: { b: 1, c: 1 } }, { a: { b: 2, c: 2 } }], { a: { b: 3, c: 1 } }],
  ["max", "a.b", [{ a: { b: 1, c: 1 } }, { a: { b: 2, c: 2 } }], { a: { b: 2, c: 1 } }],
  ["minBy", "a.b", [{ a: { b: 2, c: 1 } }, { a: { b: 1, c: 2 } }], { a: { b: 1, c: 2 } }],
  ["sum", "a.b", [{ "a.b": 1 }, { "a.b": 2 }], { "a.b": 3 }],
  [
    "sum",
    "f1.0",
    [
      ["a", [1]],
      ["b", [2]],
    ],
    ["a", [3]],
  ],
  [
    "sum",
    "f1",
    [
      ["a", 1],
      ["b", 2],
    ],
    ["a", 3],
  ],
  ["sum", 0, [1, 2], 3],
  ["sum", 1, [Int32Array.of(7, 1), Int32Array.of(8, 2)], Int32Array.of(7, 3)],
  ["min", "*", ["ab", "aa"], "aa"],
])("%s(%j) finds its field in %j", async (method, field, records, last) => {
  const build = (input) =>
    oneKey(input)[method](field).union(oneKey(input).countWindow(2)[method](field));
  expect(await outputOf(build, records)).toEqual([records[0], last, last]);
});

test("a path that leads nowhere is named", async () => {
  const build = (input) => oneKey(input).sum("a.x.y");
  await expect(outputOf(build, [{ a: {} }, { a: {} }])).rejects.toThrow(
    'The field "a.x.y" for sum',
  );
});

const counting = { createAccumulator: () => 0, add: (_, n) => n + 1, getResult: (n) => n };

test.each([
  ["fromElements", (env) => env.fromElements(Number, 1, 2), [1, 2]],
  ["fromData", (env) => env.fromData([1, 2], Number), [1, 2]],
  [
    "aggregate",
    (env) => env.fromData([5, 6]).countWindowAll(2).aggregate(counting, Number, Number),
    [2],
  ],
  [
    "a CoMapFunction",
    (env) =>
      env
        .fromData([])
        .connect(env.fromData([1]))
        .map({ map1: () => 1, map2: () => 2 }, String),
    [2],
  ],
  ["addSource", (env) => env.addSource((ctx) => ctx.collect("a"), String), ["a"]],
])("a type beside the arguments of %s changes nothing", async (_call, build, expected) => {
  expect(await build(environment().env).executeAndCollect()).toEqual(expected);
});

test("a counter starts from its initial value, and a group takes the function's own", async () => {
  class Counts extends RichMapFunction {
    open() {
      this.counter = new IntCounter(10);
      this.getRuntimeContext().getMetricGroup().counter("seen", this.counter);
    }
    map() {
      this.counter.inc();
      return this.getRuntimeContext().getMetricGroup().counter("seen").getCount();
    }
  }
  expect(await outputOf((input) => input.map(new Counts()), [1, 1])).toEqual([11, 12]);
});

describe("an argument that would change Flink's result gets a warning", () => {
  const warningsOf = async (build) => {
    const { env, warnings } = environment();
    await build(env).executeAndCollect();
    return warnings.map(({ code, message }) => `${code}: ${message}`);
  };
  const about = (text) => [expect.stringMatching(`^argument-ignored: .*${text}`)];

  test.each([
    [
      "WindowStagger",
      (env) =>
        env
          .fromData([])
          .windowAll(TumblingEventTimeWindows.of(10, 0, "RANDOM"))
          .sum(),
    ],
    ["TimeUnit", (env) => AsyncDataStream.orderedWait(env.fromData([]), () => {}, 5, 1000, 10)],
    [
      "second function",
      (env) =>
        env
          .fromData([])
          .countWindowAll(1)
          .apply(Math.max, () => {}),
    ],
  ])("%s", async (text, build) => expect(await warningsOf(build)).toEqual(about(text)));

  test("maxRetry", async () => {
    const server = createServer((socket) => socket.end());
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    const read = (env) => env.socketTextStream("127.0.0.1", server.address().port, "\n", 3);
    expect(await warningsOf(read).finally(() => server.close())).toEqual(about("maxRetry"));
  });

  test.each([
    [2, 0],
    [3, 1],
  ])("a maximum parallelism of 2, at %i instances", (parallelism, count) => {
    const { env } = environment();
    env.setMaxParallelism(8).fromData([]).setMaxParallelism(2);
    const { nodes, settings } = env.builder.plan();
    const warn = jest.fn();
    checkIgnoredArguments({ node: nodes[0], host: { parallelism, settings, warn } });
    expect(warn).toHaveBeenCalledTimes(count);
  });
});

describe("between parallel instances", () => {
  const routes = (method, senders, receivers, records) => {
    const { env } = environment();
    env.fromData([])[method]().print();
    const { nodes, settings } = env.builder.plan();
    return Array.from({ length: senders }, (_, sender) => {
      const route = routerFor(nodes[0].outputs[0], sender, senders, receivers, settings.types);
      return Array.from({ length: records }, route);
    });
  };

  test.each([
    [2, 4, ["0,1", "2,3"]],
    [2, 3, ["0,1", "2"]],
    [3, 3, ["0", "1", "2"]],
    [4, 2, ["0", "0", "1", "1"]],
    [3, 2, ["0", "1", "1"]],
  ])(
    "rescale from %i to %i keeps each sender to its own receivers",
    (senders, receivers, expected) => {
      const reached = routes("rescale", senders, receivers, 8).map((all) =>
        [...new Set(all)].sort().join(),
      );
      expect(reached).toEqual(expected);
    },
  );

  test("shuffle reaches every receiver, and not in turn", () => {
    const [chosen] = routes("shuffle", 1, 3, 500);
    expect(new Set(chosen)).toEqual(new Set([0, 1, 2]));
    expect(chosen.some((receiver, index) => receiver === chosen[index - 1])).toBe(true);
  });
});
