import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FileSink, FileSource, OutputTag, RichMapFunction, SideInput } from "distributary";
import { checkJob, restart, runJob, TestDriver } from "distributary/testing";
import fc from "fast-check";
import { scratchDirectory } from "../support/files";
import { delay, never, same } from "./support";

const IMPATIENT = { patienceMs: 5 };
const PATIENT = { patienceMs: 60_000 };
const failed = new OutputTag("failed");

const calling =
  (call, options) =>
  ({ values }) => {
    const results = values.mapAsync(call, options).name("call").sideOutputErrors(failed);
    return { results, errors: results.getSideOutput(failed).map(({ error }) => error.name) };
  };

afterEach(() => jest.useRealTimers());

describe("a step waits for", () => {
  test("calls that finish by themselves", async () => {
    const driver = await TestDriver.start(
      calling((n) => delay(15).then(() => n * 2)),
      PATIENT,
    );
    await driver.push("values", 1);
    expect(driver.values("results")).toEqual([2]);
  });

  test("the topology's own sinks", async () => {
    const written = [];
    const driver = await TestDriver.start(({ values }) => {
      values.addSink((value) => delay(15).then(() => written.push(value)));
      return {};
    }, PATIENT);
    await driver.push("values", 1);
    expect(written).toEqual([1]);
  });

  test("its own sources, which a restart does not read again", async () => {
    const path = join(scratchDirectory(), "lines.txt");
    writeFileSync(path, "a\nb\n");
    const topology = (_, env) => ({
      lines: env.fromSource(FileSource.lines(path)),
      legacy: env.addSource({ run: (ctx) => delay(15).then(() => ctx.collect("c")), cancel() {} }),
    });
    const driver = await TestDriver.start(topology, PATIENT);
    const outputs = () => [...driver.values("lines"), ...driver.values("legacy")];
    expect(outputs()).toEqual(["a", "b", "c"]);
    await driver.restart();
    await driver.finish();
    expect(outputs()).toEqual(["a", "b", "c"]);
  });

  test("the loads of a refreshed side input, which follow the virtual clock", async () => {
    let version = 0;
    const load = () => delay(15).then(() => ++version);
    const driver = await TestDriver.start(({ values }) => {
      const view = SideInput.refreshed(load, { everyMs: 1000 });
      const read = values.process((_, ctx, out) => out.collect(ctx.sideInput(view)));
      return { versions: read.withSideInputs(view) };
    }, PATIENT);
    await driver.push("values", 0);
    await driver.advanceClock(1000);
    await driver.push("values", 0);
    await driver.finish();
    expect(driver.values("versions")).toEqual([1, 2]);
  });

  test("nothing that fake timers could hold up", async () => {
    jest.useFakeTimers();
    const topology = ({ values }, env) =>
      calling(async (n) => n)({ values: values.union(env.fromData([1])) });
    expect((await runJob(topology, { values: [restart(), 2] })).results).toEqual([1, 2]);
    await expect(runJob(calling(never), { values: [1] }, IMPATIENT)).rejects.toThrow("waiting");
  });
});

describe("a step does not wait for", () => {
  test("a call that the test holds back", async () => {
    let answer;
    const call = () => new Promise((resolve) => (answer = resolve));
    const driver = await TestDriver.start(calling(call), IMPATIENT);
    await driver.push("values", 1);
    expect(driver.values("results")).toEqual([]);
    answer("done");
    await driver.settle();
    expect(driver.values("results")).toEqual(["done"]);
  });

  test("a timeout, which is on the virtual clock", async () => {
    const driver = await TestDriver.start(calling(never, { timeoutMs: 500 }), IMPATIENT);
    await driver.push("values", 1);
    await driver.advanceClock(499);
    expect(driver.values("errors")).toEqual([]);
    await driver.advanceClock(1);
    expect(driver.values("errors")).toEqual(["TimeoutError"]);
  });
});

describe("the end of a job", () => {
  test("skips ahead to retries and timeouts, and fires no timer", async () => {
    let tries = 0;
    const call = async (n) => (n === 2 ? never() : ++tries < 3 ? Promise.reject(new Error()) : n);
    const options = { timeoutMs: 1e6, retry: { attempts: 3, delayMs: 1e4 } };
    const topology = (inputs) => {
      const { results, errors } = calling(call, options)(inputs);
      const passed = results.keyBy(same).process({
        processElement(n, ctx, out) {
          out.collect(n);
          ctx.timerService().registerProcessingTimeTimer(1);
        },
        onTimer: (_time, _ctx, out) => out.collect("timer"),
      });
      return { passed, errors };
    };
    expect(await runJob(topology, { values: [1, 2] }, IMPATIENT)).toEqual({
      passed: [1],
      errors: ["TimeoutError"],
    });
  });

  test("ends an unbounded source", async () => {
    async function* ticks() {
      yield 1;
      await never();
    }
    const topology = (_, env) => ({ ticks: env.fromIterable(ticks, { bounded: false }) });
    expect(await runJob(topology, {})).toEqual({ ticks: [1] });
  });

  test("publishes each record of a file sink once, across restarts", async () => {
    const directory = scratchDirectory();
    const topology = ({ values }) => (values.sinkTo(FileSink.jsonLines(directory)), {});
    await runJob(topology, { values: [1, restart(), 2] }, PATIENT);
    const texts = readdirSync(directory).map((name) => readFileSync(join(directory, name), "utf8"));
    expect(texts.join("")).toBe("1\n2\n");
  });
});

describe("instead of hanging, it fails on", () => {
  test("a call that never settles, and aborts it", async () => {
    let signal;
    const call = (_, ctx) => ((signal = ctx.signal), never());
    await expect(runJob(calling(call), { values: [1] }, IMPATIENT)).rejects.toThrow(
      'Every input has ended, but the job does not. It is waiting for "call".',
    );
    expect(signal.aborted).toBe(true);
  });

  test("such a call in checkJob, without waiting for it again", async () => {
    const call = jest.fn(never);
    const inputs = { values: fc.array(fc.nat(), { minLength: 1, maxLength: 1 }) };
    const check = checkJob(calling(call), { inputs, losesNothing: true, ...IMPATIENT });
    await expect(check).rejects.toThrow('It is waiting for "call"');
    expect(call).toHaveBeenCalledTimes(1);
  });

  test.concurrent("a function that never opens", async () => {
    class Stuck extends RichMapFunction {
      open = never;
      map = same;
    }
    const topology = ({ values }) => ({ values: values.map(new Stuck()) });
    await expect(TestDriver.start(topology)).rejects.toThrow("did not manage to open");
  });

  test.concurrent("a source that never pauses", async () => {
    function* zeros() {
      for (;;) yield 0;
    }
    const topology = (_, env) => ({ none: env.fromIterable(zeros).name("zeros").filter(Boolean) });
    await expect(TestDriver.start(topology)).rejects.toThrow('"zeros" keeps giving records');
  });
});
