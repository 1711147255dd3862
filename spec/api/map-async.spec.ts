import { OutputTag } from "distributary";
import { at, runJob } from "distributary/testing";
import fc from "fast-check";
import { environment, failureOf, whenStill } from "../support/jobs";
import { heldCalls, pushAll, startImpatient } from "./support";

const failed = new OutputTag("failed");
const audit = new OutputTag("audit");

/** `keepsErrors` holds the options of `sideOutputErrors`. */
async function start(options, keepsErrors) {
  const service = heldCalls();
  const driver = await startImpatient(({ input }) => {
    const main = input.mapAsync(service.call, options).name("look-up");
    if (keepsErrors) main.sideOutputErrors(failed, keepsErrors);
    return { main, audit: main.getSideOutput(audit), failed: main.getSideOutput(failed) };
  });
  const answer = (value) => {
    service.latest(value).resolve(value.toUpperCase());
    return driver.settle();
  };
  const refuse = (value) => {
    service.latest(value).reject(new Error(`no ${value}`));
    return driver.settle();
  };
  return { ...service, driver, answer, refuse };
}

describe("order and capacity", () => {
  test("results leave in the order of their records, with their timestamps", async () => {
    const { driver, answer, latest } = await start();
    await driver.push("input", "a", 7);
    await driver.push("input", "b");
    expect([latest("a").ctx.timestamp(), latest("b").ctx.timestamp()]).toEqual([7, undefined]);
    await answer("b");
    expect(driver.take("main")).toEqual([]);
    await answer("a");
    expect(driver.take("main")).toEqual([
      { value: "A", timestamp: 7 },
      { value: "B", timestamp: undefined },
    ]);
  });

  test("unordered results leave as they come, up to the next watermark", async () => {
    const { driver, answer } = await start({ ordered: false });
    await pushAll(driver, "input", ["a", "b"]);
    await driver.watermark("input", 5);
    await pushAll(driver, "input", ["c"]);
    await answer("c");
    await answer("b");
    expect(driver.values("main")).toEqual(["B"]);
    await answer("a");
    expect(driver.values("main")).toEqual(["B", "A", "C"]);
  });

  test("a result that waits for its turn still takes up capacity", async () => {
    const { driver, answer, asked } = await start({ capacity: 2 });
    await pushAll(driver, "input", ["a", "b", "c", "d", "e"]);
    await answer("b");
    expect(asked()).toEqual(["a", "b"]);
    await answer("a");
    expect(asked()).toEqual(["a", "b", "c", "d"]);
  });

  test("calls that hang hold the source back, and are aborted when the job is cancelled", async () => {
    const { env } = environment();
    const { call, calls } = heldCalls();
    let read = 0;
    env
      .fromSequence(1, 1e9)
      .map(() => ++read)
      .mapAsync(call)
      .addSink(() => {});
    const job = await env.executeAsync();
    expect(await whenStill(() => read)).toBeLessThan(20_000);
    expect(calls).toHaveLength(100);
    await job.cancel();
    expect(calls.every(({ ctx }) => ctx.signal.aborted)).toBe(true);
  });

  test("a job ends only after its last call", async () => {
    const { env } = environment();
    const doubled = env
      .fromSequence(1, 500)
      .mapAsync(
        (n) => new Promise((resolve) => (n % 3 ? resolve(2 * n) : setImmediate(resolve, 2 * n))),
        { capacity: 7 },
      );
    expect(await doubled.executeAndCollect()).toEqual(
      Array.from({ length: 500 }, (_, i) => 2 * i + 2),
    );
  });

  test("no record crosses a watermark, however calls finish and wherever the job restarts", () => {
    const step = fc.oneof(
      { arbitrary: fc.constant("record"), weight: 4 },
      { arbitrary: fc.constant("watermark"), weight: 2 },
      { arbitrary: fc.nat(9), weight: 3 },
      fc.constant("restart"),
    );
    const steps = fc.array(step, { maxLength: 25, size: "max" });
    const property = async (script, ordered, capacity) => {
      let running = [];
      const call = (record) => new Promise((resolve) => running.push(() => resolve(record)));
      const driver = await startImpatient(({ input }) => {
        running = [];
        const seen = input
          .mapAsync(call, { ordered, capacity })
          .process((record, ctx, out) =>
            out.collect({ ...record, watermark: ctx.timerService().currentWatermark() }),
          );
        return { seen };
      });
      const finishCall = (choice) => {
        running.splice(choice % running.length, 1)[0]?.();
        return driver.settle();
      };
      const sent = [];
      let watermark = 0;
      await driver.watermark("input", watermark);
      for (const action of script) {
        if (action === "record")
          await driver.push("input", { id: sent.push({ id: sent.length + 1, watermark }) });
        else if (action === "watermark") await driver.watermark("input", ++watermark);
        else if (action === "restart") await driver.restart();
        else await finishCall(action);
        expect(running.length).toBeLessThanOrEqual(capacity);
      }
      while (running.length > 0) await finishCall(running.length - 1);
      await driver.finish();
      const seen = driver.values("seen");
      expect(ordered ? seen : seen.toSorted((a, b) => a.id - b.id)).toEqual(sent);
    };
    return fc.assert(
      fc.asyncProperty(steps, fc.boolean(), fc.integer({ min: 1, max: 5 }), property),
      { numRuns: 60 },
    );
  });
});

describe("failures", () => {
  test("a rejection fails the job at once, naming the record, and aborts the other calls", async () => {
    const { driver, refuse, latest } = await start();
    await pushAll(driver, "input", ["a", "b"]);
    const failure = await failureOf(refuse("b"));
    expect(failure).toMatchObject({ operator: "look-up", record: "b", cause: { message: "no b" } });
    expect(latest("a").ctx.signal.aborted).toBe(true);
  });

  test("a timeout fails the job, and says what to do", async () => {
    const { driver } = await start({ timeoutMs: 100 });
    await driver.push("input", "a");
    await driver.advanceClock(99);
    await expect(driver.advanceClock(1)).rejects.toThrow(
      /"a".*timed out after 100 ms.*sideOutputErrors/,
    );
  });

  test("a timed-out call is aborted and becomes a dead letter, and its late answer is ignored", async () => {
    const { driver, answer, latest } = await start({ timeoutMs: 100, capacity: 1 }, {});
    await pushAll(driver, "input", ["a", "b"]);
    const { signal } = latest("a").ctx;
    await driver.advanceClock(100);
    expect(signal.reason.name).toBe("TimeoutError");
    await answer("a");
    // The time that b spent waiting for capacity does not count.
    await driver.advanceClock(99);
    await answer("b");
    await driver.advanceClock(1000);
    expect(driver.values("main")).toEqual(["B"]);
    expect(driver.values("failed")).toMatchObject([
      { value: "a", error: { name: "TimeoutError" } },
    ]);
  });

  test("a call is repeated after the delay, as many times as there are attempts", async () => {
    const { driver, refuse, asked } = await start({ retry: { attempts: 2, delayMs: 10 } });
    await driver.push("input", "a");
    await refuse("a");
    await driver.advanceClock(9);
    expect(asked()).toEqual(["a"]);
    await driver.advanceClock(1);
    expect(asked()).toEqual(["a", "a"]);
    await expect(refuse("a")).rejects.toThrow("no a");
  });

  test("the timeout covers the retries", async () => {
    const { driver, refuse, asked } = await start(
      { timeoutMs: 15, retry: { attempts: 9, delayMs: 20 } },
      {},
    );
    await driver.push("input", "a");
    await refuse("a");
    await driver.advanceClock(100);
    expect(asked()).toEqual(["a"]);
    expect(driver.values("failed")).toMatchObject([{ error: { name: "TimeoutError" } }]);
  });

  test("each try, and the dead letter, get the record as it arrived", async () => {
    const seen = [];
    const spoil = (record) => {
      seen.push(record.tries++);
      throw new Error("spoilt");
    };
    const topology = ({ input }) => {
      const main = input
        .mapAsync(spoil, { retry: { attempts: 2 } })
        .sideOutputErrors(failed, { retries: 1 });
      return { failed: main.getSideOutput(failed) };
    };
    const outputs = await runJob(topology, { input: [at(5, { tries: 0 })] });
    expect(seen).toEqual([0, 0, 0, 0]);
    expect(outputs.failed).toMatchObject([{ value: { tries: 0 }, timestamp: 5 }]);
  });

  test("a mistake in the job is not retried", async () => {
    const call = jest.fn(async (_value, ctx) => ctx.sideInput("rates"));
    const topology = ({ input }) => ({ main: input.mapAsync(call, { retry: { attempts: 5 } }) });
    await expect(runJob(topology, { input: [1] })).rejects.toThrow("must be a SideInput");
    expect(call).toHaveBeenCalledTimes(1);
  });

  test.each([
    [{ timeout: 5 }, /option of mapAsync.*"timeoutMs".*"timeout"/],
    [{ capacity: 0 }, /capacity.*at least 1/],
    [{ timeoutMs: "5s" }, /timeout.*milliseconds/],
    [{ ordered: "no" }, /ordered/],
    [{ retry: 3 }, /attempts, delayMs/],
    [{ retry: { attempts: 0 } }, /attempts/],
    [{ retry: { attempts: 2, delay: 5 } }, /"delayMs".*"delay"/],
  ])("the options %j are refused", (options, message) => {
    expect(() =>
      environment()
        .env.fromData([1])
        .mapAsync(async () => 1, options),
    ).toThrow(message);
  });
});

describe("side outputs", () => {
  test("they leave with the result, and only those of the try that succeeds", async () => {
    const { driver, answer, refuse, latest } = await start({ retry: { attempts: 2 } });
    await driver.push("input", "a", 7);
    latest("a").ctx.output(audit, "first try");
    await refuse("a");
    latest("a").ctx.output(audit, "second try");
    await driver.settle();
    expect(driver.take("audit")).toEqual([]);
    await answer("a");
    expect(driver.take("audit")).toEqual([{ value: "second try", timestamp: 7 }]);
  });

  test("writing after the promise has settled fails the job", async () => {
    const { driver, answer, latest } = await start();
    await driver.push("input", "a");
    await answer("a");
    latest("a").ctx.output(audit, "too late");
    await expect(driver.settle()).rejects.toThrow("after its promise had settled");
  });
});

test("a restart aborts the calls in flight, and repeats those whose results had not left", async () => {
  const { driver, answer, asked, calls } = await start();
  await pushAll(driver, "input", ["a", "b", "c"]);
  await answer("a");
  await answer("c");
  await driver.restart();
  expect(calls[1].ctx.signal.aborted).toBe(true);
  expect(asked()).toEqual(["a", "b", "c", "b", "c"]);
  calls[1].resolve("from before the restart");
  await answer("b");
  await answer("c");
  expect(driver.values("main")).toEqual(["A", "B", "C"]);
});
