import {
  FileSource,
  JobExecutionError,
  KeyedProcessFunction,
  OutputTag,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import { byTs, environment, failureOf, nextTurn } from "../support/jobs";

const boom = new Error("boom");
const explode = () => {
  throw boom;
};
const fail = (declare, values = [{ user: "ann", ts: 5 }]) =>
  failureOf(declare(environment().env.fromData(values)).executeAndCollect());
const byUser = ({ user }) => user;

test("a failure names the operator, the record and its key, and keeps the cause", async () => {
  const error = await fail((events) =>
    events
      .map((event) => event)
      .keyBy(byUser)
      .process(explode)
      .name("scorer"),
  );
  expect(error).toBeInstanceOf(JobExecutionError);
  expect(error.message).toMatch(
    /^Operator "scorer" failed on the record .*ann.*5.* with key .ann.: boom$/,
  );
  expect([error.operator, error.record, error.key]).toEqual([
    "scorer",
    { user: "ann", ts: 5 },
    "ann",
  ]);
  expect(error.cause).toBe(boom);
});

test("a failure in a timer or a window names it and its key", async () => {
  const timed = (events) => events.assignTimestampsAndWatermarks(byTs()).keyBy(byUser);
  const processElement = (_event, ctx) => ctx.timerService().registerEventTimeTimer(70);
  expect(
    (await fail((events) => timed(events).process({ processElement, onTimer: explode }))).message,
  ).toMatch(/in the timer for 70 with key .ann.: boom/);
  expect(
    (await fail((events) => timed(events).window(TumblingEventTimeWindows.of(10)).process(explode)))
      .message,
  ).toMatch(/in the window .*0.*10.* with key .ann.: boom/);
});

test("a function cannot swallow an error from further down", async () => {
  const swallow = (event, _ctx, out) => {
    try {
      out.collect(event);
    } catch {
      // The job must fail all the same.
    }
  };
  expect(
    (await fail((events) => events.process(swallow).map(explode).name("second"))).operator,
  ).toBe("second");
});

test("something thrown that is no error is kept as the cause", async () => {
  const error = await fail((events) =>
    events.map(() => {
      throw 42;
    }),
  );
  expect([error.cause, error.message.endsWith("42")]).toEqual([42, true]);
});

describe("everything that was opened is closed", () => {
  function job({ failsIn }) {
    const log = [];
    const step = (name) => () => {
      log.push(name);
      if (name === failsIn) throw boom;
    };
    const fn = (name) => ({
      open: step(`open ${name}`),
      map: step(`map ${name}`),
      close: step(`close ${name}`),
    });
    const { env } = environment();
    const source = function* () {
      try {
        for (;;) yield 1;
      } finally {
        log.push("close source");
      }
    };
    env
      .fromIterable(failsIn.startsWith("close") ? () => [1] : source)
      .map(fn("a"))
      .map(fn("b"))
      .sinkTo({ open: () => (step("open sink")(), { write() {}, close: step("close sink") }) });
    return failureOf(env.execute()).then((error) => ({ error, log }));
  }

  test("when a record fails", async () => {
    const { log } = await job({ failsIn: "map b" });
    expect(log.slice(-4)).toEqual(["close source", "close a", "close b", "close sink"]);
  });

  test("when an open fails, and nothing else is", async () => {
    const { log, error } = await job({ failsIn: "open b" });
    expect(log).toEqual(["open a", "open b", "close a", "close b"]);
    expect(error.message).toMatch(/failed to open: boom/);
  });

  test("when a close fails, which fails the job", async () => {
    const { log, error } = await job({ failsIn: "close a" });
    expect(log.slice(-3)).toEqual(["close a", "close b", "close sink"]);
    expect(error.cause).toBe(boom);
  });
});

test("a missing file is refused before any function is opened", async () => {
  const open = jest.fn();
  const lines = environment().env.fromSource(FileSource.lines("no-such-file.txt"));
  await expect(lines.map({ open, map: String }).executeAndCollect()).rejects.toThrow(
    /no-such-file\.txt/,
  );
  expect(open).not.toHaveBeenCalled();
});

describe("callbacks are synchronous", () => {
  const later = async () => explode();
  test.each([
    ["map", (events) => events.map(later)],
    ["filter", (events) => events.filter(later)],
    ["flatMap", (events) => events.flatMap(later)],
    ["process", (events) => events.process(later)],
    ["split", (events) => events.split({ later }).later],
    ["keyBy", (events) => events.keyBy(later).map(String)],
    ["reduce", (events) => events.union(events).keyBy(byUser).reduce(later)],
    ["a window function", (events) => events.countWindowAll(1).process(later)],
    [
      "a timestamp assigner",
      (events) => events.assignTimestampsAndWatermarks(byTs().withTimestampAssigner(later)),
    ],
  ])("a promise from %s fails and points to mapAsync", async (_name, declare) => {
    expect((await fail(declare)).message).toMatch(/returned a promise.*mapAsync/);
  });

  test.each([
    ["collect", (_value, _ctx, out) => queueMicrotask(() => out.collect(1))],
    ["output", (_value, ctx) => queueMicrotask(() => ctx.output(new OutputTag("tag"), 1))],
  ])("%s after the function has returned fails the job", async (_name, fn) => {
    expect((await fail((events) => events.process(fn))).message).toMatch(
      /after it had returned.*mapAsync/,
    );
  });

  test("collect after the job has finished throws", async () => {
    let kept;
    await environment()
      .env.fromData([1])
      .process((_value, _ctx, out) => void (kept = out))
      .executeAndCollect();
    await nextTurn();
    expect(() => kept.collect(2)).toThrow(/mapAsync/);
  });
});

describe("times are checked", () => {
  test.each([NaN, "2024-01-01", undefined, null, 5n, new Date(NaN), 1.7e18])(
    "the timestamp %p fails",
    async (ts) => {
      const { message } = await fail(
        (events) => events.assignTimestampsAndWatermarks(byTs()),
        [{ ts }],
      );
      expect(message).toMatch(/A timestamp must be .*milliseconds.*, but got /);
    },
  );

  test("a timer that is not a number fails, and the message shows it", async () => {
    const setTimer = (_event, ctx) => ctx.timerService().registerEventTimeTimer("soon");
    expect((await fail((events) => events.keyBy(byUser).process(setTimer))).message).toMatch(
      /A timer must be.*soon/,
    );
  });

  test.each([
    [
      "watermarks",
      (events) => events.assignTimestampsAndWatermarks(WatermarkStrategy.forMonotonousTimestamps()),
    ],
    [
      "event-time windows",
      (events) => events.windowAll(TumblingEventTimeWindows.of(10)).reduce((a) => a),
    ],
  ])("%s without timestamps fail with the remedy", async (_name, declare) => {
    expect((await fail(declare)).message).toMatch(/needs timestamps.*withTimestampAssigner/);
  });
});

test.each([undefined, null, NaN])(
  "the key %p is refused, with the operator and the record",
  async (user) => {
    const { message } = await fail(
      (events) => events.keyBy(byUser).map(String).name("lookup"),
      [{ id: 7, user }],
    );
    expect(message).toMatch(/"lookup" failed on the record .*7.*: A key must be/);
  },
);

describe("state in the wrong place gets a clear error", () => {
  const descriptor = new ValueStateDescriptor("seen");
  class Stateful extends KeyedProcessFunction {
    open() {
      this.state = this.getRuntimeContext().getState(descriptor);
    }
    processElement() {}
  }

  test("in a field initializer", () => {
    class Eager extends Stateful {
      early = this.getRuntimeContext().getState(descriptor);
    }
    expect(() => new Eager()).toThrow(
      /Eager called getRuntimeContext\(\) before it was opened.*field initializer/,
    );
  });

  test("on a stream without keys", async () => {
    expect((await fail((events) => events.process(new Stateful()))).message).toMatch(
      /"seen" needs a keyed stream/,
    );
  });

  test("read in open, where there is no key", async () => {
    class Reader extends Stateful {
      open() {
        super.open();
        this.state.value();
      }
    }
    expect((await fail((events) => events.keyBy(byUser).process(new Reader()))).message).toMatch(
      /no key was being processed/,
    );
  });
});

test.each([
  [
    (stream) => stream.map(),
    /map must be a function, or an object with a method map, but got undefined/,
  ],
  [
    (stream) => stream.process(KeyedProcessFunction),
    /must be an instance.*Write new KeyedProcessFunction\(\)/,
  ],
  [(stream) => stream.keyBy("user"), /Write \(value\) => value\.user/],
  [(stream) => stream.union([1]), /union must be a DataStream/],
  [(stream) => stream.union(environment().env.fromData([1])), /another environment/],
  [(stream) => stream.getSideOutput("late"), /must be an OutputTag/],
  [(stream) => stream.windowAll(5000), /must be a WindowAssigner/],
  [(stream) => stream.countWindowAll(0), /at least 1, but got 0/],
  [(stream) => stream.sinkTo(() => {}), /use addSink/],
  [() => TumblingEventTimeWindows.of("5s"), /whole number of milliseconds, but got .5s./],
  [() => new OutputTag(""), /not empty/],
  [() => environment({ strickt: true }), /must be one of .*strict.*but got .strickt./],
])("a bad argument is refused as it is given: %s", (declare, message) => {
  expect(() => declare(environment().env.fromData([1]))).toThrow(message);
});
