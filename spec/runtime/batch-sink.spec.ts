import { BatchSink, OutputTag } from "distributary";
import { TestDriver } from "distributary/testing";
import { deferred, environment, failureOf, nextTurn, whenStill } from "../support/jobs";

const refused = new OutputTag("refused");

function run(count, options) {
  const { env } = environment();
  env.fromSequence(1, count).sinkTo(BatchSink.of({ maxDelayMs: 600_000, ...options }));
  return env.execute();
}

test("batches keep the order, and the end sends the rest", async () => {
  const calls = [];
  await run(5, {
    maxRecords: 2,
    open: async () => "client",
    write: async (records, { client }) => void calls.push([client, await nextTurn(), records]),
    close: (client) => calls.push([client, "closed"]),
  });
  expect(calls.map((call) => call.at(-1))).toEqual([[1, 2], [3, 4], [5], "closed"]);
  expect(calls.every(([client]) => client === "client")).toBe(true);
});

test("a batch is sent after maxDelayMs, and at a checkpoint", async () => {
  const batches = [];
  const driver = await TestDriver.start(({ input }) => {
    input.sinkTo(BatchSink.of({ maxDelayMs: 100, write: (records) => batches.push(records) }));
    return {};
  });
  await driver.push("input", "a");
  await driver.advanceClock(99);
  await driver.push("input", "b");
  expect(batches).toEqual([]);
  await driver.advanceClock(1);
  await driver.push("input", "c");
  expect(batches).toEqual([["a", "b"]]);
  await driver.restart();
  expect(batches).toEqual([["a", "b"], ["c"]]);
  await driver.finish();
});

test("slow calls hold the source back, and no more run than concurrency allows", async () => {
  const { env } = environment();
  const gate = deferred();
  let [read, calls, written] = [0, 0, 0];
  async function write(records) {
    calls++;
    await gate.promise;
    written += records.length;
  }
  env
    .fromSequence(1, 10_000)
    .map(() => ++read)
    .sinkTo(BatchSink.of({ maxRecords: 10, concurrency: 3, write }));
  const done = env.execute();
  while (calls < 3) await nextTurn();
  expect(await whenStill(() => read)).toBeLessThan(2000);
  expect(calls).toBe(3);
  gate.resolve();
  await done;
  expect(written).toBe(10_000);
});

test("a failed call is repeated with the same records, and its refusals are forgotten", async () => {
  const calls = [];
  function write(records, { reject }) {
    if (calls.push(records.splice(0)) === 3) return;
    reject(0, "no");
    throw new Error("down");
  }
  await run(2, { write, retry: { attempts: 3, delayMs: 1 } });
  expect(calls).toEqual(Array(3).fill([1, 2]));
  calls.length = 0;
  expect((await failureOf(run(2, { write, retry: { attempts: 2 } }))).message).toMatch(/down/);
});

test.each([1, 2, 100])(
  "dead letters keep their place among watermarks, in batches of %i",
  async (maxRecords) => {
    async function write(records, { reject }) {
      // Earlier batches finish later.
      for (let turn = records[0]; turn < 6; turn++) await nextTurn();
      records.forEach((n, index) => n % 2 === 0 && reject(index, new Error(`No ${n}`)));
    }
    const driver = await TestDriver.start(({ input }) => ({
      letters: input
        .sinkTo(BatchSink.of({ maxRecords, concurrency: 4, write }))
        .sideOutputErrors(refused)
        .getSideOutput(refused)
        .process(({ value, error }, ctx, out) =>
          out.collect([
            value,
            error.message,
            ctx.timestamp(),
            ctx.timerService().currentWatermark(),
          ]),
        ),
    }));
    for (let n = 1; n <= 6; n++) {
      await driver.push("input", n, n * 10);
      await driver.watermark("input", n * 10);
    }
    await driver.restart();
    expect(driver.values("letters")).toEqual(
      [2, 4, 6].map((n) => [n, `No ${n}`, n * 10, n * 10 - 10]),
    );
    await driver.finish();
  },
);

test.each([
  [1, /on the record 2: too big/],
  [7, /index of a record in the batch, from 0 to 2, but got 7/],
])("without dead letters, rejecting the index %i fails the job", async (index, message) => {
  const write = (_, { reject }) => reject(index, "too big");
  expect((await failureOf(run(3, { write }))).message).toMatch(message);
});

test("a misspelt or bad option is refused", () => {
  expect(() => BatchSink.of({ write() {}, maxRecord: 1 })).toThrow(/"maxRecord"/);
  expect(() => BatchSink.of({ write() {}, concurrency: 0 })).toThrow(/concurrency must be/);
});
