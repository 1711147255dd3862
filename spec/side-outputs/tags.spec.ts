import { OutputTag, TumblingEventTimeWindows } from "distributary";
import { TestDriver } from "distributary/testing";
import { z } from "zod";
import { countsOf, environment, failureOf, stamped } from "../support/jobs";

const odd = new OutputTag("odd");
const text = new OutputTag("text");

function router(value, ctx, out) {
  if (value % 2) ctx.output(odd, value);
  else out.collect(value);
  ctx.output(text, `#${value}`);
}

test("tags of different types are filled in one pass over the source", async () => {
  const { env } = environment();
  const calls = { source: 0, function: 0 };
  const numbers = env.fromIterable(() => (calls.source++, [1, 2, 3]));
  const even = numbers.process((...args) => (calls.function++, router(...args)));

  expect(
    await env.executeAndCollect({
      even,
      odd: even.getSideOutput(odd),
      text: even.getSideOutput(text),
    }),
  ).toEqual({
    even: [2],
    odd: [1, 3],
    text: ["#1", "#2", "#3"],
  });
  expect(calls).toEqual({ source: 1, function: 3 });
});

test("a thousand tags each get their own records", async () => {
  const { env } = environment();
  const tags = Array.from({ length: 1000 }, (_, index) => new OutputTag(`tag-${index}`));
  const main = env
    .fromSequence(0, 1999)
    .process((value, ctx) => ctx.output(tags[value % 1000], value));
  const result = await env.executeAndCollect(
    Object.fromEntries(tags.map((tag, index) => [index, main.getSideOutput(tag)])),
  );
  expect(Object.values(result)).toEqual(tags.map((_, index) => [index, index + 1000]));
});

test("tags with the same id are the same tag", async () => {
  const { env } = environment();
  const main = env.fromData([1, 2]).process((value, ctx) => ctx.output(new OutputTag("id"), value));
  expect(await main.getSideOutput(new OutputTag("id")).executeAndCollect()).toEqual([1, 2]);
});

test("each reader of a tag gets every record", async () => {
  const { env } = environment();
  const main = env.fromData([1, 2, 3]).process(router);
  const side = main.getSideOutput(odd);
  const result = await env.executeAndCollect({
    a: side,
    b: side.map((n) => -n),
    c: main.getSideOutput(odd),
  });
  expect(result).toEqual({ a: [1, 3], b: [-1, -3], c: [1, 3] });
});

test("one tag on two operators gives two streams", async () => {
  const { env } = environment();
  const first = env.fromData([1, 2, 3, 4]).process(router);
  const second = first.map((n) => n / 2).process(router);
  const result = await env.executeAndCollect({
    first: first.getSideOutput(text),
    second: second.getSideOutput(text),
  });
  expect(result).toEqual({ first: ["#1", "#2", "#3", "#4"], second: ["#1", "#2"] });
});

test("side streams can be unioned with each other, the main output and themselves", async () => {
  const { env } = environment();
  const main = env.fromData([1, 2]).process(router);
  const side = main.getSideOutput(odd);
  const result = await env.executeAndCollect({
    all: main.union(side, main.getSideOutput(text)),
    twice: side.union(side),
  });
  expect(result).toEqual({ all: [1, "#1", 2, "#2"], twice: [1, 1] });
});

test("a side stream has its operator's watermarks, even if nothing is written to it", async () => {
  const driver = await TestDriver.start(({ input }) => {
    const main = input.process(router);
    return {
      sums: main.union(main.getSideOutput(odd)).windowAll(TumblingEventTimeWindows.of(10)).sum(),
    };
  });
  await driver.push("input", 2, 1);
  await driver.push("input", 4, 5);
  await driver.watermark("input", 8);
  expect(driver.values("sums")).toEqual([]);
  await driver.watermark("input", 9);
  expect(driver.values("sums")).toEqual([6]);
});

test("the side record of an input without a timestamp has none", async () => {
  const { env } = environment();
  const records = stamped(env.fromData([1]).process(router).getSideOutput(odd));
  await env.execute();
  expect(records).toEqual([{ value: 1, timestamp: undefined }]);
});

test("the result counts each operator's and each tag's records, read or not", async () => {
  const { env } = environment();
  const main = env.fromData([1, 2, 3]).process(router).name("router");
  main
    .getSideOutput(odd)
    .addSink(() => {})
    .name("odd sink");
  const { operators } = await env.execute();

  expect(countsOf(operators, "router")).toEqual({
    name: "router",
    recordsIn: 3,
    recordsOut: 1,
    sideOutputs: { odd: 2, text: 3 },
    lateRecordsDropped: 0,
    recordsFailed: 0,
  });
  expect(countsOf(operators, "odd sink").recordsIn).toBe(2);
});

test("a tag named __proto__ is only a name", async () => {
  const { env } = environment();
  const tag = new OutputTag("__proto__");
  env
    .fromData([1])
    .process((value, ctx) => ctx.output(tag, value))
    .name("router")
    .addSink(() => {});
  const { operators } = await env.execute();
  expect(Object.entries(countsOf(operators, "router").sideOutputs)).toEqual([["__proto__", 1]]);
});

describe("a tag's schema", () => {
  const checked = new OutputTag("orders", z.object({ id: z.number() }));
  const run = (values, written, read) =>
    environment()
      .env.fromData(values)
      .process((value, ctx) => ctx.output(written, value))
      .getSideOutput(read)
      .executeAndCollect();

  test("lets fitting values through whole", async () => {
    expect(await run([{ id: 1, note: "kept" }], checked, checked)).toEqual([
      { id: 1, note: "kept" },
    ]);
  });

  test.each([
    ["writer", checked, new OutputTag("orders")],
    ["reader", new OutputTag("orders"), checked],
  ])("fails on a value that does not fit, when the %s has it", async (_who, written, read) => {
    const { message } = await failureOf(run([{ id: "one" }], written, read));
    expect(message).toMatch(/one.* does not fit the schema of tag "orders": id: /);
  });
});

describe("split", () => {
  test("sends a record to the first branch that accepts it, or else to rest", async () => {
    const { env } = environment();
    const branches = env
      .fromSequence(1, 7)
      .split({ even: (n) => n % 2 === 0, small: (n) => n < 5 });
    expect(await env.executeAndCollect(branches)).toEqual({
      even: [2, 4, 6],
      small: [1, 3],
      rest: [5, 7],
    });
  });

  test("warns of a branch that gets records and has no reader", async () => {
    const { env, warnings } = environment();
    await env
      .fromData([1, 2])
      .split({ even: (n) => n % 2 === 0, never: () => false })
      .even.executeAndCollect();
    expect(warnings).toEqual([
      { code: "unread-side-output", operator: "Split", message: expect.stringContaining('"rest"') },
    ]);
  });

  test("refuses a branch named rest", () => {
    expect(() =>
      environment()
        .env.fromData([1])
        .split({ rest: () => true }),
    ).toThrow(/none of them named "rest"/);
  });
});
