import { EventEmitter, on, once } from "node:events";
import { createInterface } from "node:readline";
import { PassThrough } from "node:stream";
import {
  ContinuousProcessingTimeTrigger,
  CountTrigger,
  EventTimeTrigger,
  OutputTag,
  TimeWindow,
  Trigger,
  TumblingEventTimeWindows,
  WatermarkStrategy,
  WindowAssigner,
} from "distributary";
import { TestDriver } from "distributary/testing";
import { drive, liveSource, MINUTE, minutes, NOON, pass } from "../diagnoses/support";
import { byTs, countsOf, environment, failureOf, nextTurn } from "../support/jobs";

const codes = (warnings) => warnings.map(({ code }) => code);

describe("records in windows", () => {
  class Purges extends Trigger {
    onElement = () => "CONTINUE";
    onEventTime = () => "PURGE";
  }
  class Stale extends WindowAssigner {
    assignWindows = () => [new TimeWindow(0, 2)];
    getDefaultTrigger = EventTimeTrigger.create;
    isEventTime = () => true;
  }
  const tens = (stream) => stream.windowAll(TumblingEventTimeWindows.of(10));

  test.each([
    ["the last count window", (s) => s.countWindowAll(3), 1],
    ["the last slide of a count window", (s) => s.countWindowAll(5, 4), 3],
    ["a count trigger in time windows", (s) => tens(s).trigger(CountTrigger.of(3)), 4],
    ["a clock trigger", (s) => tens(s).trigger(ContinuousProcessingTimeTrigger.of(99)), 7],
    ["windows that are over", (s) => s.windowAll(new Stale()), 5],
    ["full count windows", (s) => s.countWindowAll(7), undefined],
    ["windows that have shown all", (s) => tens(s).trigger(CountTrigger.of(1)), undefined],
    ["a trigger that purges", (s) => tens(s).trigger(new Purges()), undefined],
  ])("%s", async (_, windowsOf, lost) => {
    const driver = await TestDriver.start(({ input }) => ({
      out: windowsOf(input.assignTimestampsAndWatermarks(byTs())).max("ts").name("windows"),
    }));
    for (const ts of [1, 2, 3, 4, 11, 12, 21]) {
      await driver.push("input", { ts });
      await driver.restart();
    }
    await driver.end("input");
    await driver.restart();
    await driver.finish();
    expect(countsOf(driver.counts(), "windows").unfiredRecords).toBe(lost);
    expect(codes(driver.warnings())).toEqual(lost ? ["windows-never-fired"] : []);
  });

  test("fail a strict job if they are left over", async () => {
    const { env } = environment({ strict: true });
    const error = await failureOf(
      env.fromSequence(1, 5).countWindowAll(3).sum().executeAndCollect(),
    );
    expect(error.message).toMatch(/2 records waiting in 1 window\b/);
  });
});

describe("timers", () => {
  const withTimers = (register) =>
    TestDriver.start(({ input }) => ({
      out: input
        .keyBy(String)
        .process({
          processElement: (time, ctx) => ctx.timerService()[register](time),
          onTimer: (time, _, out) => out.collect(time),
        })
        .name("timers"),
    }));

  test("that the clock has not reached by the end are reported", async () => {
    const driver = await withTimers("registerProcessingTimeTimer");
    for (const time of [5, 20, 30]) await driver.push("input", time);
    await driver.setClock(10);
    await driver.restart();
    await driver.finish();
    expect(driver.values("out")).toEqual([5]);
    expect(countsOf(driver.counts(), "timers").unfiredTimers).toBe(2);
    expect(codes(driver.warnings())).toEqual(["timers-never-fired"]);
  });

  test("that are set after the last watermark are reported", async () => {
    const driver = await withTimers("registerEventTimeTimer");
    await driver.watermark("input", Infinity);
    await driver.push("input", 5);
    await driver.finish();
    expect(driver.warnings()[0].message).toMatch(/1 event-time timer set after/);
  });

  test("that a stream outside event time sets after the others have ended still fire", async () => {
    const driver = await TestDriver.start(({ events, commands }) => ({
      out: events
        .union(commands.assignTimestampsAndWatermarks(WatermarkStrategy.outsideEventTime()))
        .keyBy(String)
        .process({
          processElement: (time, ctx) => ctx.timerService().registerEventTimeTimer(time),
          onTimer: (time, _, out) => out.collect(time),
        }),
    }));
    await driver.end("events");
    await driver.restart();
    await driver.push("commands", 100);
    await driver.finish();
    expect([driver.values("out"), driver.warnings()]).toEqual([[100], []]);
  });

  test("that wait for the end of such a stream get a diagnosis", async () => {
    const driver = await drive((env) => {
      const rules = env.fromSource(liveSource(), WatermarkStrategy.outsideEventTime(), "rules");
      const events = env.fromData([{ ts: NOON }]).assignTimestampsAndWatermarks(byTs());
      return minutes(events.union(rules));
    });
    await pass(driver, MINUTE);
    expect(driver.warnings()).toMatchObject([
      { code: "event-time-stalled", message: expect.stringContaining('"rules"') },
    ]);
  });
});

describe("fromIterable", () => {
  async function* wrapped(lines) {
    yield* lines;
  }

  test.each([
    ["a readline interface", (lines) => lines],
    ["a generator around one", wrapped],
  ])("keeps the lines of %s while a sink opens", async (_, wrap) => {
    const input = new PassThrough();
    const lines = createInterface({ input });
    const { env } = environment();
    const seen = [];
    env
      .fromIterable(() => wrap(lines))
      .addSink({
        async open() {
          input.end("one\ntwo\n");
          await once(lines, "close");
        },
        invoke: (line) => void seen.push(line),
      });
    await env.execute();
    expect(seen).toEqual(["one", "two"]);
  });

  test("listens before the job awaits anything", async () => {
    const emitter = new EventEmitter();
    const { env } = environment();
    env.enableCheckpointing(1000);
    const result = env.fromIterable(() => on(emitter, "n", { close: ["end"] })).executeAndCollect();
    await nextTurn();
    emitter.emit("n", 1);
    emitter.emit("end");
    expect(await result).toEqual([[1]]);
  });

  test.each(["write", "end"])("reports lines that were read before the job: %s", async (send) => {
    const input = new PassThrough();
    const lines = createInterface({ input });
    input[send]("early\n");
    await nextTurn();
    const { env, warnings } = environment();
    const result = env.fromIterable(() => lines).executeAndCollect();
    await nextTurn();
    if (send === "write") input.end();
    expect([await result, codes(warnings)]).toEqual([[], ["input-missed"]]);
  });
});

describe("two tags with one id", () => {
  class Animal {}
  class Cat extends Animal {}
  class Dog extends Animal {}

  test.each([
    ["text", 13, true],
    [[1], { n: 1 }, true],
    [{ order: 1 }, { reason: "x" }, true],
    [new Date(0), new Map(), true],
    ["a", "b", false],
    [null, 13, false],
    [{ id: 1 }, { id: 2, note: "x" }, false],
    [new Cat(), new Dog(), false],
  ])("that carry %p and %p clash: %p", async (first, second, clash) => {
    const { env, warnings } = environment();
    const [a, b] = [new OutputTag("side"), new OutputTag("side")];
    const main = env.fromData([1, 2]).process((_, ctx) => {
      ctx.output(a, first);
      ctx.output(b, second);
    });
    expect(await main.getSideOutput(a).executeAndCollect()).toHaveLength(4);
    expect(codes(warnings).includes("tag-id-clash")).toBe(clash);
  });
});
