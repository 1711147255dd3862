import { performance } from "node:perf_hooks";
import { Readable } from "node:stream";
import { runJob, TestDriver } from "distributary/testing";
import { iterableSource } from "../../lib/connectors/basic/iterable-source";
import { deferred, environment, failureOf, nextTurn, whenStill } from "../support/jobs";

/** Stands for an endless generator, but lets a test that goes wrong come to an end. */
function counting(length = 2_000_000) {
  const progress = { pulled: 0, isClosed: false };
  function* generate() {
    try {
      while (progress.pulled < length) yield progress.pulled++;
    } finally {
      progress.isClosed = true;
    }
  }
  return { progress, generate };
}

function keepBusy(ms) {
  const until = performance.now() + ms;
  while (performance.now() < until);
}

describe("an iterator that a flatMap returns", () => {
  test.each(["plain", "keyed"])(
    "is left once enough is collected, on a %s stream",
    async (kind) => {
      const { progress, generate } = counting();
      const source = environment().env.fromData([1]);
      const stream = kind === "keyed" ? source.keyBy(String) : source;
      expect(await stream.flatMap(generate).executeAndCollect(3)).toEqual([0, 1, 2]);
      expect(progress).toEqual({ pulled: 3, isClosed: true });
    },
  );

  test("lets the event loop run, and so can be cancelled", async () => {
    const { progress, generate } = counting();
    const { env } = environment();
    env
      .fromData([1])
      .flatMap(generate)
      .addSink(() => {});
    const job = await env.executeAsync();
    while (progress.pulled === 0) await nextTurn();
    await job.cancel();
    expect(progress.pulled).toBeLessThan(100_000);
    expect(progress.isClosed).toBe(true);
  });

  test("is closed if the job fails while it waits for a sink", async () => {
    const { progress, generate } = counting();
    const { env } = environment();
    const write = deferred();
    env
      .fromData([1])
      .flatMap(generate)
      .addSink(() => write.promise);
    const failure = failureOf(env.execute());
    expect(await whenStill(() => progress.pulled)).toBeLessThan(2000);
    write.reject(new Error("full"));
    expect((await failure).cause.message).toBe("full");
    expect(progress.isClosed).toBe(true);
  });

  test.each([
    ["quick", () => {}],
    ["slow", () => Promise.resolve()],
  ])("is not overtaken by another branch of its input, with a %s sink", async (_speed, write) => {
    const { env } = environment();
    const letters = env.fromData(["a", "b"]);
    const received = [];
    letters
      .flatMap(() => counting(20_000).generate())
      .union(letters)
      .addSink((value) => (received.push(value), write()));
    await env.execute();
    expect([received.indexOf("a"), received.indexOf("b")]).toEqual([20_000, 40_001]);
  });

  test("is read to its end within a step of the test kit", async () => {
    const topology = ({ input }) => ({ out: input.flatMap((n) => counting(n).generate()) });
    const driver = await TestDriver.start(topology);
    await driver.push("input", 50_000);
    expect(driver.take("out")).toHaveLength(50_000);
    await driver.finish();
    const { out } = await runJob(topology, { input: [40_000, 2] });
    expect(out.slice(39_999)).toEqual([39_999, 0, 1]);
  });
});

test("a slow iterable's records do not wait for a batch to fill", async () => {
  let pulled = 0;
  function* slowly() {
    while (pulled < 40) {
      keepBusy(2);
      yield ++pulled;
    }
  }
  const { env } = environment();
  const ahead = await env
    .fromIterable(slowly)
    .map((n) => pulled - n)
    .executeAndCollect();
  expect(Math.max(...ahead)).toBeLessThanOrEqual(2);
});

test("the speed of an iterable does not change how it is interleaved with another", async () => {
  function run(busyMs) {
    function* numbers() {
      for (let n = 0; n < 3000; n++) {
        if (n % 100 === 0) keepBusy(busyMs);
        yield n;
      }
    }
    const { env } = environment();
    const dashes = env.fromIterable(() => "-".repeat(4000));
    return env.fromIterable(numbers).union(dashes).executeAndCollect();
  }
  expect(await run(2)).toEqual(await run(0));
});

describe("leaving collectAsync cancels the job", () => {
  async function startQuietJob() {
    const { env } = environment();
    const quiet = async function* () {
      yield await deferred().promise;
    };
    const iterator = env.fromIterable(quiet).collectAsync()[Symbol.asyncIterator]();
    const job = await env.executeAsync();
    return { iterator, job };
  }

  test("while a record is awaited", async () => {
    const { iterator, job } = await startQuietJob();
    const next = iterator.next();
    await iterator.return();
    expect(await next).toEqual({ done: true, value: undefined });
    expect(job.status().state).toBe("cancelled");
  });

  test("before a record was asked for", async () => {
    const { iterator, job } = await startQuietJob();
    await iterator.return();
    expect(job.status().state).toBe("cancelled");
  });
});

test("a stream's error before its first read is kept for that read", async () => {
  const stream = new Readable({ read() {} });
  const reader = await iterableSource(() => stream, {}).open({ copy: (value) => value });
  const [{ id, start }] = await reader.listSplits(new Map());
  const split = await reader.openSplit(id, start);
  stream.destroy(new Error("early"));
  await nextTurn();
  await expect(split.read()).rejects.toThrow("early");
});
