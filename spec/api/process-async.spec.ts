import {
  KeyedProcessFunction,
  MapStateDescriptor,
  MAX_TIMESTAMP,
  OutputTag,
  SideInput,
  ValueStateDescriptor,
} from "distributary";
import { TestDriver } from "distributary/testing";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { byTs, deferred, environment, failureOf, nextTurn, whenStill } from "../support/jobs";
import { heldCalls, pushAll, startImpatient } from "./support";

const failed = new OutputTag("failed");
const audit = new OutputTag("audit");
const count = new ValueStateDescriptor("count");
const initial = (word) => word[0];

/** Counts each key's words. Every call waits until the test answers it. */
async function start(options?, keepsErrors?) {
  const service = heldCalls();
  class Counting extends KeyedProcessFunction {
    open() {
      this.count = this.getRuntimeContext().getState(count);
    }

    async processElement(word, ctx, out) {
      this.count.update((this.count.value() ?? 0) + 1);
      ctx.timerService().registerEventTimeTimer(10);
      ctx.output(audit, word);
      const answer = await service.call(word, ctx);
      if (answer === "cancel") ctx.timerService().deleteEventTimeTimer(10);
      this.count.update(this.count.value());
      out.collect(`${word}: ${this.count.value()}`);
    }

    async onTimer(_time, ctx, out) {
      await nextTurn();
      out.collect(`timer ${ctx.getCurrentKey()}: ${this.count.value()}`);
    }
  }
  const driver = await startImpatient(({ input }) => {
    const main = input.keyBy(initial).processAsync(new Counting(), options).name("counting");
    if (keepsErrors) main.sideOutputErrors(failed, keepsErrors);
    return { main, audit: main.getSideOutput(audit), failed: main.getSideOutput(failed) };
  });
  const answer = async (word, reply?) => {
    service.latest(word).resolve(reply);
    for (let turns = 0; turns < 3; turns++) await nextTurn();
    await driver.settle();
  };
  const isCalled = (word) => service.latest(word) !== undefined;
  return { ...service, driver, answer, isCalled };
}

describe("order", () => {
  test("one key's calls run in turn, and other keys overtake them", async () => {
    const { driver, answer, isCalled } = await start();
    await pushAll(driver, "input", ["a1", "a2", "b1"]);
    expect(["a1", "a2", "b1"].map(isCalled)).toEqual([true, false, true]);
    for (const word of ["b1", "a1", "a2"]) await answer(word);
    expect(driver.values("main")).toEqual(["b1: 1", "a1: 1", "a2: 2"]);
  });

  test("no more calls run than the capacity allows", async () => {
    const { driver, answer, isCalled } = await start({ capacity: 2 });
    await pushAll(driver, "input", ["a", "b", "c"]);
    expect(isCalled("c")).toBe(false);
    await answer("b");
    expect(isCalled("c")).toBe(true);
  });

  test("a call starts behind a watermark, but its output waits for it and its timers", async () => {
    const { driver, answer } = await start();
    await driver.push("input", "a", 1);
    await driver.watermark("input", 10);
    await driver.push("input", "b", 11);
    await answer("b");
    expect([driver.values("main"), driver.values("audit")]).toEqual([[], []]);
    await answer("a");
    expect(driver.take("main")).toEqual([
      { value: "a: 1", timestamp: 1 },
      { value: "timer a: 1", timestamp: 10 },
      { value: "b: 1", timestamp: 11 },
    ]);
  });

  test("a call can delete a timer that fell due while it ran", async () => {
    const { driver, answer } = await start();
    await driver.push("input", "a1");
    await answer("a1");
    await driver.push("input", "a2");
    await driver.watermark("input", 10);
    await answer("a2", "cancel");
    await driver.finish();
    expect(driver.values("main")).toEqual(["a1: 1", "a2: 2"]);
  });
});

describe("failures", () => {
  test("a call that times out leaves nothing, whatever it does afterwards", async () => {
    const { driver, answer, latest } = await start({ timeoutMs: 100 }, {});
    await driver.push("input", "a1");
    await driver.advanceClock(100);
    expect(latest("a1").ctx.signal.reason.name).toBe("TimeoutError");
    expect(driver.state("counting", "a")).toEqual({ state: {}, timers: [], windows: [] });
    await driver.push("input", "a2");
    await answer("a1");
    await answer("a2");
    expect(driver.values("failed")).toMatchObject([
      { value: "a1", error: { name: "TimeoutError" } },
    ]);
    expect([driver.values("main"), driver.values("audit")]).toEqual([["a2: 1"], ["a2"]]);
  });

  test("each call has its whole timeout, from when it begins", async () => {
    const { driver } = await start({ timeoutMs: 100 }, {});
    await pushAll(driver, "input", ["a1", "a2"]);
    await driver.advanceClock(60);
    await driver.push("input", "b");
    const timedOut = [];
    for (const time of [99, 100, 159, 160, 199, 200]) {
      await driver.setClock(time);
      timedOut.push(driver.take("failed").map(({ value }) => value.value));
    }
    expect(timedOut).toEqual([[], ["a1"], [], ["b"], [], ["a2"]]);
  });

  test("a retry starts from the state that the failed try found", async () => {
    const { driver, answer, latest } = await start({}, { retries: 1 });
    await driver.push("input", "a");
    latest("a").reject(new Error("busy"));
    await driver.settle();
    await answer("a");
    expect([driver.values("main"), driver.values("failed")]).toEqual([["a: 1"], []]);
  });

  test("the end of a test skips ahead to a timeout, which fails a job without dead letters", async () => {
    const { driver } = await start({ timeoutMs: 100 });
    await driver.push("input", "a1");
    expect((await failureOf(driver.finish())).message).toMatch(
      /counting.*a1.*timed out after 100/s,
    );
  });

  test("a value that does not fit its tag undoes the call", async () => {
    const numbers = new OutputTag("numbers", z.number());
    const driver = await TestDriver.start(({ input }) => {
      const main = input.keyBy(initial).processAsync(async (word, ctx) => {
        ctx.getState(count).update(1);
        ctx.output(numbers, await word);
      });
      main.name("checking").sideOutputErrors(failed);
      return { numbers: main.getSideOutput(numbers), failed: main.getSideOutput(failed) };
    });
    await driver.push("input", "a");
    expect(driver.values("failed")).toMatchObject([{ value: "a" }]);
    expect(driver.state("checking", "a").state).toEqual({});
  });

  test("state that is used after its call fails the job", async () => {
    let kept;
    const driver = await TestDriver.start(({ input }) => ({
      main: input
        .keyBy(initial)
        .processAsync((_word, ctx) => (kept ??= ctx.getState(count)).value()),
    }));
    await driver.push("input", "a");
    await expect(driver.push("input", "b")).rejects.toThrow("after its promise had settled");
  });

  test.each([
    [{ capacity: 0 }, "The capacity"],
    [{ timeoutMs: -1 }, "The timeout"],
    [{ ordered: true }, "ordered"],
  ])("the options %j are refused", (options, message) => {
    const keyed = environment().env.fromData(["a"]).keyBy(initial);
    expect(() => keyed.processAsync(() => {}, options)).toThrow(message);
  });
});

describe("state and side inputs", () => {
  test("a map can be read entry by entry across awaits, while other keys read theirs", async () => {
    const seen = new MapStateDescriptor("seen");
    const { env } = environment();
    const lists = env
      .fromData(["a1", "b1", "a2", "b2"])
      .keyBy(initial)
      .processAsync(async (word, ctx, out) => {
        const map = ctx.getMapState(seen);
        map.put(word, true);
        const words = [];
        for (const key of map.keys()) words.push(await nextTurn().then(() => key));
        out.collect(words.join());
      });
    const found = await env.executeAndCollect({ lists });
    expect(found.lists.sort()).toEqual(["a1", "a1,a2", "b1", "b1,b2"]);
  });

  test("a timer that is set late still waits for its view, and nothing else does", async () => {
    const gate = deferred();
    const driver = await startImpatient(({ input, rates }) => {
      const view = SideInput.table(rates, { byEventTime: true });
      const main = input.keyBy(initial).processAsync({
        async processElement(_word, ctx) {
          await gate.promise;
          ctx.timerService().registerEventTimeTimer(20);
        },
        async onTimer(_time, ctx, out) {
          await nextTurn();
          out.collect(ctx.sideInput(view).get("a"));
        },
      });
      return { main: main.withSideInputs(view) };
    });
    await driver.watermark("rates", 5);
    await driver.push("input", "a", 1);
    await driver.watermark("input", 30);
    gate.resolve();
    await driver.settle();
    await driver.restart();
    await driver.push("rates", ["a", 7], 15);
    await driver.watermark("rates", 25);
    await driver.finish();
    expect(driver.values("main")).toEqual([7]);
  });
});

describe("whole jobs", () => {
  test("a restart waits for the calls under way, and repeats none", async () => {
    const { driver, latest } = await start();
    await driver.push("input", "a1");
    const call = latest("a1");
    const restarted = driver.restart();
    await nextTurn();
    call.resolve();
    await restarted;
    expect([latest("a1") === call, driver.values("main")]).toEqual([true, ["a1: 1"]]);
    expect(driver.state("counting", "a").state).toEqual({ count: 1 });
  });

  test("a savepoint is taken although processing timers keep calls running", async () => {
    const { env } = environment();
    const busy = deferred();
    const again = (ctx) => ctx.timerService().registerProcessingTimeTimer(Date.now());
    async function* words() {
      yield* "abcdefghij";
      await new Promise(() => {});
    }
    let last = deferred();
    env
      .fromIterable(words)
      .keyBy(initial)
      .processAsync({
        processElement: (_word, ctx) => again(ctx),
        // Each call lasts until the next begins, if one does.
        async onTimer(_time, ctx) {
          busy.resolve();
          last.resolve();
          const own = (last = deferred());
          const timeout = setTimeout(own.resolve, 50);
          await own.promise;
          clearTimeout(timeout);
          again(ctx);
        },
      })
      .addSink(() => {});
    const directory = mkdtempSync(join(tmpdir(), "process-async-"));
    const job = await env.executeAsync();
    await busy.promise;
    expect(await job.stopWithSavepoint(false, directory)).toContain(directory);
    rmSync(directory, { recursive: true });
  });

  test("the source pauses behind a key that is stuck", async () => {
    const { env } = environment();
    let read = 0;
    env
      .fromSequence(1, 10_000)
      .map(() => ++read)
      .keyBy(() => "all")
      .processAsync(() => new Promise(() => {}), { capacity: 5 })
      .addSink(() => {});
    const job = await env.executeAsync();
    expect(await whenStill(() => read)).toBe(20);
    await job.cancel();
  });

  test.each(["STREAMING", "BATCH"])(
    "in %s mode, thousands of timers fire in order at full capacity",
    async (mode) => {
      const { env, warnings } = environment();
      env.setRuntimeMode(mode);
      const keys = 1200;
      let [running, most] = [0, 0];
      const pause = async () => {
        most = Math.max(most, ++running);
        await nextTurn();
        running--;
      };
      const fired = env
        .fromData(Array.from({ length: keys }, (_, ts) => ({ ts })))
        .assignTimestampsAndWatermarks(byTs())
        .keyBy(({ ts }) => ts)
        .processAsync(
          {
            processElement({ ts }, ctx) {
              ctx.timerService().registerEventTimeTimer(10_000 + ts);
              ctx.timerService().registerEventTimeTimer(MAX_TIMESTAMP);
            },
            async onTimer(time, ctx, out) {
              await pause();
              if (time < 20_000) ctx.timerService().registerEventTimeTimer(time + 10_000);
              out.collect([ctx.getCurrentKey(), time]);
            },
          },
          { capacity: 50 },
        );
      const byKey = Array.from({ length: keys }, () => []);
      for (const [key, time] of (await env.executeAndCollect({ fired })).fired)
        byKey[key].push(time);
      expect(byKey).toEqual(byKey.map((_, key) => [10_000 + key, 20_000 + key, MAX_TIMESTAMP]));
      expect([most, warnings]).toEqual([50, []]);
    },
  );
});
