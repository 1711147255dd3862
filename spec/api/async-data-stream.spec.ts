import { AsyncDataStream, RichAsyncFunction } from "distributary";
import { runJob } from "distributary/testing";
import { environment } from "../support/jobs";
import { heldCalls, pushAll, startImpatient } from "./support";

/** `rest` is what follows the function among the method's arguments. */
async function start(method, rest, timeout) {
  const { call, latest, asked } = heldCalls();
  const asyncInvoke = (value, future) => void call(value, future);
  const driver = await startImpatient(({ input }) => ({
    main: AsyncDataStream[method](input, { asyncInvoke, timeout }, ...rest),
  }));
  const complete = (value, results) => {
    latest(value).ctx.complete(results);
    return driver.settle();
  };
  const fail = (value, error) => {
    latest(value).ctx.completeExceptionally(error);
    return driver.settle();
  };
  return { driver, asked, complete, fail };
}

test.each([
  ["orderedWait", ["a1", "a2", "c"]],
  ["unorderedWait", ["c", "a1", "a2"]],
])(
  "%s emits any number of results for a record, from its first completion",
  async (method, expected) => {
    const { driver, complete } = await start(method, [1000]);
    await pushAll(driver, "input", ["a", "b", "c"]);
    await complete("c", ["c"]);
    await complete("c", ["again"]);
    await complete("b", []);
    await complete("a", new Set(["a1", "a2"]));
    expect(driver.values("main")).toEqual(expected);
  },
);

test("the fourth argument is the capacity, and a timeout of 0 is none", async () => {
  const { driver, asked } = await start("unorderedWait", [0, 2]);
  await pushAll(driver, "input", ["a", "b", "c"]);
  await driver.advanceClock(1e9);
  expect(asked()).toEqual(["a", "b"]);
});

test("a result that is no collection is refused", async () => {
  const { driver, complete } = await start("orderedWait", [1000]);
  await driver.push("input", "a");
  await expect(complete("a", "text")).rejects.toThrow("For one, pass [result].");
});

test("a rich function is opened before its first call, and may be async", async () => {
  class Prefix extends RichAsyncFunction {
    async open() {
      this.prefix = await Promise.resolve("#");
    }
    async asyncInvoke(value, future) {
      if (value < 0) throw new Error("negative");
      future.complete([this.prefix + value]);
    }
  }
  const topology = ({ input }) => ({ main: AsyncDataStream.orderedWait(input, new Prefix(), 5) });
  expect(await runJob(topology, { input: [1, 2] })).toEqual({ main: ["#1", "#2"] });
  await expect(runJob(topology, { input: [-1] })).rejects.toThrow("negative");
});

describe("timeouts", () => {
  test.each([
    ["no handler", undefined],
    ["the default handler", RichAsyncFunction.prototype.timeout],
  ])("with %s the job fails", async (_name, timeout) => {
    const { driver } = await start("orderedWait", [100], timeout);
    await driver.push("input", "a");
    await expect(driver.advanceClock(100)).rejects.toThrow("timed out after 100 ms");
  });

  test("a handler's result stands in for the call's", async () => {
    const { driver, complete } = await start("orderedWait", [100], (value, future) =>
      future.complete([`no ${value}`]),
    );
    await driver.push("input", "a");
    await driver.advanceClock(100);
    await complete("a", ["late"]);
    expect(driver.values("main")).toEqual(["no a"]);
  });

  test("after a handler that only takes note, the call can still complete", async () => {
    const noted = [];
    const { driver, complete } = await start("orderedWait", [100], (value) => noted.push(value));
    await driver.push("input", "a");
    await driver.advanceClock(100);
    await complete("a", ["late"]);
    expect([noted, driver.values("main")]).toEqual([["a"], ["late"]]);
  });
});

describe("retries", () => {
  test("maxAttempts does not count the first call, and delays grow up to their limit", async () => {
    const strategy = { maxAttempts: 3, backoffMs: 10, multiplier: 3, maxBackoffMs: 50 };
    const { driver, asked, fail } = await start("orderedWaitWithRetry", [1000, strategy]);
    await driver.push("input", "a");
    for (const [index, delayMs] of [10, 30, 50].entries()) {
      await fail("a", new Error("busy"));
      await driver.advanceClock(delayMs - 1);
      expect(asked()).toHaveLength(index + 1);
      await driver.advanceClock(1);
      expect(asked()).toHaveLength(index + 2);
    }
    await expect(fail("a", new Error("still busy"))).rejects.toThrow("still busy");
  });

  test("ifException picks the errors to retry", async () => {
    const strategy = { maxAttempts: 5, ifException: ({ message }) => message === "busy" };
    const { driver, fail } = await start("unorderedWaitWithRetry", [1000, 10, strategy]);
    await driver.push("input", "a");
    await fail("a", new Error("busy"));
    await expect(fail("a", new Error("forbidden"))).rejects.toThrow("forbidden");
  });

  test("ifResult retries results, keeps the last, and alone retries no error", async () => {
    const strategy = { maxAttempts: 1, ifResult: ([first]) => first.startsWith("pending") };
    const { driver, complete, fail } = await start("orderedWaitWithRetry", [1000, strategy]);
    await pushAll(driver, "input", ["a", "b"]);
    await complete("a", ["pending 1"]);
    await complete("a", ["pending 2"]);
    expect(driver.values("main")).toEqual(["pending 2"]);
    await expect(fail("b", new Error("broken"))).rejects.toThrow("broken");
  });

  test.each([
    [undefined, /retry strategy must be \{ maxAttempts/],
    [{ attempts: 2 }, /"maxAttempts".*"attempts"/],
    [{ maxAttempts: 1, multiplier: 0.5 }, /multiplier.*at least 1/],
    [{ maxAttempts: 1, maxBackoffMs: NaN }, /longest delay/],
    [{ maxAttempts: 1, ifResult: true }, /ifResult.*a function/],
  ])("the strategy %j is refused", (strategy, message) => {
    const stream = environment().env.fromData([1]);
    expect(() => AsyncDataStream.orderedWaitWithRetry(stream, () => {}, 5, strategy)).toThrow(
      message,
    );
  });
});
