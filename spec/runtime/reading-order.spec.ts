import { WatermarkStrategy } from "distributary";
import { deferred, environment, nextTurn, whenStill } from "../support/jobs";

const END = 20_000;
const byValue = () => WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((n) => n);
const times = (step, end = END) => Array.from({ length: end / step }, (_, index) => index * step);

/** An endless source whose splits hold these records. `deliver` hands over each batch. */
function backlog(splits, deliver = (batch, _) => batch) {
  const openSplit = (id, position) => ({
    read() {
      const from = position;
      const records = splits[id].slice(from, (position += 50));
      if (records.length === 0) return new Promise(() => {});
      return deliver({ records, positionAfter: (count) => from + count }, from);
    },
  });
  const listSplits = () => Object.keys(splits).map((id) => ({ id, start: 0 }));
  return { bounded: false, open: () => ({ listSplits, openSplit }) };
}

/** Reads `count` records, and says how many at most were ahead of the watermark at once. */
async function mostAhead(env, stream, count) {
  const done = deferred();
  let [ahead, most] = [[], 0];
  stream
    .process((time, ctx, out) => {
      ahead = [...ahead, time].filter((other) => other > ctx.timerService().currentWatermark());
      most = Math.max(most, ahead.length);
      if (--count === 0) done.resolve();
      out.collect(time);
    })
    .addSink(() => {});
  const job = await env.executeAsync();
  await done.promise;
  await job.cancel();
  return most;
}

describe.each([
  ["at once", (batch) => batch],
  ["by promise", async (batch) => batch],
  ["after a turn of the event loop", (batch) => nextTurn().then(() => batch)],
])("of endless backlogs that answer %s, the one furthest behind is read", (_, deliver) => {
  const [dense, sparse] = [times(10), times(100)];
  const count = dense.length + sparse.length;

  test("among splits", async () => {
    const { env } = environment();
    const stream = env.fromSource(backlog({ sparse, dense }, deliver), byValue());
    expect(await mostAhead(env, stream, count)).toBeLessThan(20);
  });

  test("among sources, wherever their watermarks are made", async () => {
    const { env } = environment();
    const stream = env
      .fromSource(backlog({ sparse }, deliver))
      .assignTimestampsAndWatermarks(byValue())
      .union(env.fromSource(backlog({ dense }, deliver), byValue()));
    expect(await mostAhead(env, stream, count)).toBeLessThan(20);
  });

  test("beside a bounded source", async () => {
    const { env } = environment();
    const stream = env
      .fromData(sparse)
      .assignTimestampsAndWatermarks(byValue())
      .union(env.fromSource(backlog({ dense }, deliver), byValue()));
    expect(await mostAhead(env, stream, count)).toBeLessThan(20);
  });
});

async function start(env, stream) {
  const seen = [];
  stream.addSink((time) => void seen.push(time));
  const job = await env.executeAsync();
  return { seen, job, still: () => whenStill(() => seen.length) };
}

test.each([[[]], [[0]]])("a split that falls silent after %j holds no other up", async (silent) => {
  const { env } = environment();
  const source = backlog({ silent, busy: times(100) });
  const { job, still } = await start(env, env.fromSource(source, byValue()));
  expect(await still()).toBe(200 + silent.length);
  await job.cancel();
});

test("a source that stays behind for ever starves no other", async () => {
  const { env } = environment();
  const seen = deferred();
  env
    .fromIterable(function* () {
      for (;;) yield 0;
    })
    .assignTimestampsAndWatermarks(byValue())
    .union(env.fromSource(backlog({ ahead: [5, 6, 7] }), byValue()))
    .addSink((time) => void (time === 7 && seen.resolve(time)));
  const job = await env.executeAsync();
  expect(await seen.promise).toBe(7);
  await job.cancel();
});

describe("withWatermarkAlignment", () => {
  const aligned = (group = "g") => byValue().withWatermarkAlignment(group, 1000);
  const fast = times(100);

  test.each([
    ["splits", (env, slow, gate) => env.fromSource(backlog({ fast, slow }, gate), aligned())],
    [
      "sources",
      (env, slow, gate) =>
        env
          .fromSource(backlog({ fast }), aligned())
          .union(env.fromSource(backlog({ slow }, gate), aligned())),
    ],
    [
      "a bounded source with later watermarks",
      (env, slow, gate) =>
        env
          .fromData(fast)
          .assignTimestampsAndWatermarks(aligned())
          .union(env.fromSource(backlog({ slow }, gate), aligned())),
    ],
  ])("makes the fast one of %s wait for the slow one", async (_, build) => {
    const { env } = environment();
    const opened = deferred();
    const slow = [...Array(50).fill(1), 5001];
    const gate = (batch) => (batch.records[0] === 5001 ? opened.promise.then(() => batch) : batch);
    const { seen, job, still } = await start(env, build(env, slow, gate));
    await still();
    expect(Math.max(...seen)).toBe(1100);
    opened.resolve();
    await still();
    expect(Math.max(...seen)).toBe(6100);
    await job.cancel();
  });

  test.each([
    ["is idle", (env) => env.fromSource(backlog({ slow: [1] }), aligned().withIdleness(5))],
    ["has finished", (env) => env.fromData([1]).assignTimestampsAndWatermarks(aligned())],
    ["is of another group", (env) => env.fromSource(backlog({ slow: [1] }), aligned("other"))],
  ])("does not wait for one that %s", async (_, slowOf) => {
    const { env } = environment();
    const last = deferred();
    env
      .fromSource(backlog({ fast }), aligned())
      .union(slowOf(env))
      .addSink((time) => void (time === fast.at(-1) && last.resolve(time)));
    const job = await env.executeAsync();
    expect(await last.promise).toBe(END - 100);
    await job.cancel();
  });

  test("refuses what cannot work", () => {
    expect(() => byValue().withWatermarkAlignment("", 1)).toThrow(/group/);
    expect(() => byValue().withWatermarkAlignment("g", -1)).toThrow(/drift/);
    expect(() => WatermarkStrategy.noWatermarks().withWatermarkAlignment("g", 1)).toThrow(
      /makes watermarks/,
    );
  });
});
