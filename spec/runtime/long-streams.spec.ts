import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  EventTimeSessionWindows,
  FileSource,
  SlidingEventTimeWindows,
  ValueStateDescriptor,
} from "distributary";
import { scratchDirectory } from "../support/files";
import { byTs, deferred, environment, failureOf, stamped, whenStill } from "../support/jobs";

const COUNT = 30_000;
const upTo = (count) => Array.from({ length: count }, (_, n) => n);
const eventAt = (n) => ({
  user: n % 3 ? (n * 7919) % 1500 : n,
  ts: Math.floor(n / 4) - ((n * 31) % 23),
  nested: { n },
});
/** Numbers, whole or not, and the strings that look like them. */
const simpleKeyOf = (user) => (user % 2 ? String((user - 1) / 8) : user / 8);
const seen = new ValueStateDescriptor("seen");
const gather = (_key, _ctx, events, out) => out.collect(events.map(({ nested }) => nested.n));

test.each([
  [
    "sliding windows",
    (keyed) => keyed.window(SlidingEventTimeWindows.of(900, 300)).process(gather),
  ],
  [
    "sessions",
    (keyed) =>
      keyed.window(EventTimeSessionWindows.withGap(400)).allowedLateness(5).process(gather),
  ],
  [
    "sessions without lateness",
    (keyed) => keyed.window(EventTimeSessionWindows.withGap(400)).process(gather),
  ],
  [
    "state that comes and goes",
    (keyed) =>
      keyed.process(({ nested }, ctx, out) => {
        out.collect(ctx.getState(seen).value());
        ctx.getState(seen).update(nested.n % 3 ? nested.n : undefined);
      }),
  ],
])("simple and composite keys give the same %s", async (_name, declare) => {
  async function run(isSimple) {
    const { env } = environment();
    const numbers = env.fromSequence(0, COUNT - 1);
    const events = numbers.map(eventAt).assignTimestampsAndWatermarks(byTs(10));
    const output = stamped(
      declare(events.keyBy(({ user }) => (isSimple ? simpleKeyOf(user) : [user]))),
    );
    await env.execute();
    return JSON.stringify(output);
  }
  const expected = await run(false);
  expect(expected.length).toBeGreaterThan(COUNT);
  expect((await run(true)) === expected).toBe(true);
});

test("a map that changes one object again and again is not seen to", async () => {
  const shared = { nested: { n: 0 } };
  const records = environment()
    .env.fromSequence(0, COUNT - 1)
    .map((n) => ((shared.nested.n = n), shared));
  expect(
    await records
      .map(({ nested }) => nested.n)
      .keyBy(() => 0)
      .map(Number)
      .executeAndCollect(),
  ).toEqual(upTo(COUNT));
  expect((await records.executeAndCollect()).map(({ nested }) => nested.n)).toEqual(upTo(COUNT));
});

describe("a failure comes after all the records before it, with its own line", () => {
  const file = join(scratchDirectory(), "numbers.txt");
  beforeAll(() => writeFileSync(file, upTo(COUNT).join("\n")));
  const failAt = (bad) => (record) => {
    if (record.n === bad) throw new Error("bad");
    return record;
  };

  test.each([
    ["in the map", 20_010, -1, "early", 20_010],
    ["in the sink", -1, 20_010, "late", 20_010],
    ["in both places", 20_011, 20_010, "late", 20_010],
  ])("%s", async (_name, earlyAt, lateAt, operator, count) => {
    const { env } = environment();
    let written = 0;
    env
      .fromSource(FileSource.lines(file))
      .map((line) => failAt(earlyAt)({ n: Number(line) }))
      .name("early")
      .addSink((record) => (failAt(lateAt)(record), void written++))
      .name("late");
    const error = await failureOf(env.execute());
    expect([error.operator, error.position.line, written]).toEqual([operator, count + 1, count]);
  });
});

test("a sink that stalls late still stops the source", async () => {
  const { env } = environment();
  let read = 0;
  env
    .fromSequence(0, 1e9)
    .map((n) => ({ n: (read = n) }))
    .addSink(({ n }) => (n === COUNT ? deferred().promise : undefined));
  const job = await env.executeAsync();
  expect(await whenStill(() => read)).toBeLessThan(COUNT + 2000);
  await job.cancel();
});
