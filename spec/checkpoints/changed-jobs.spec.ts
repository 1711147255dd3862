import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  EventTimeSessionWindows,
  GlobalWindows,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  WatermarkStrategy,
} from "distributary";
import { CEP, Pattern } from "distributary/cep";
import { inspect } from "../../lib/cli/inspect";
import { Count, environment, Feed, folders } from "./support";

const HOUR = 3_600_000;
const events = (...times) => times.map((time) => ({ time, n: 1 }));
const byTime = WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((e) => e.time);
const timed = (stream) => stream.assignTimestampsAndWatermarks(byTime).uid("time");
const keyed = (stream) => timed(stream).keyBy(() => "ann");
const summed = (windows) => windows.reduce((a, b) => ({ ...a, n: a.n + b.n }));
const counted = (windows) =>
  windows.aggregate({ createAccumulator: () => 0, add: (_e, n) => n + 1, getResult: (n) => n });
const windowed =
  (assigner, fn = summed) =>
  (stream) =>
    fn(keyed(stream).window(assigner));
const tumbling = (sizeMs, fn?) => windowed(TumblingEventTimeWindows.of(sizeMs), fn);
const sessions = (gapMs) => windowed(EventTimeSessionWindows.withGap(gapMs));
const counting = (size) => (stream) => summed(keyed(stream).countWindow(size));
const joined = (upperMs) => (stream) => {
  const both = keyed(stream);
  return both
    .intervalJoin(both)
    .between(0, upperMs)
    .process(() => {});
};

function declare(job, feed, options?) {
  const { env, warnings } = environment(options);
  const out = [];
  job(env.fromSource(feed).uid("in"))
    .uid("op")
    .addSink((value) => void out.push(value));
  return { env, warnings, out };
}

async function savepointOf(job, records = events(11, 12), drain = false) {
  const feed = new Feed(...records);
  const running = await declare(job, feed).env.executeAsync();
  await feed.handled();
  return running.stopWithSavepoint(drain, folders().savepoints);
}

async function resume(path, job, records = events(11, 12, 13), options = {}) {
  const { env, warnings, out } = declare(job, new Feed(...records).end(), options);
  await env.restoreFromSavepoint(path).execute();
  return { out, warnings: warnings.filter(({ code }) => code.endsWith("-changed")) };
}

/** Takes out what version 1 did not have. */
function asVersion1(path) {
  const file = join(path, "checkpoint.json");
  const { format, checkpoint } = JSON.parse(readFileSync(file, "utf8"));
  for (const operator of checkpoint.operators) delete operator.facts;
  const sha256 = createHash("sha256").update(JSON.stringify(checkpoint)).digest("hex");
  writeFileSync(file, JSON.stringify({ format, version: 1, sha256, checkpoint }));
  return path;
}

const sliding = windowed(SlidingEventTimeWindows.of(20, 5));
const global = windowed(GlobalWindows.create());
const byClock = windowed(TumblingProcessingTimeWindows.of(1e6 * HOUR));
const shownByContents = [
  ["size", tumbling(10), tumbling(20), /now has tumbling windows of 20 ms.*old bounds/],
  ["offset", tumbling(10), windowed(TumblingEventTimeWindows.of(10, 3)), /offset of 3 ms/],
  ["kind", sliding, sessions(5), /count a record once for each window/],
  ["gap", sessions(5), sessions(50), /now has sessions with a gap of 50 ms/],
  ["time domain", byClock, tumbling(1e6 * HOUR), /processing time.*never fire/],
  ["global window", global, tumbling(10), /the global window.*never fire/],
];

test.each([
  ...shownByContents,
  ["count", counting(5), counting(3), /5 records, and now has windows of 3 records/],
  [
    "reduction",
    (s) => keyed(s).sum("n"),
    (s) => keyed(s).max("n"),
    /sum\(n\), and now has max\(n\)/,
  ],
  ["field", tumbling(10, (w) => w.sum("n")), tumbling(10, (w) => w.sum("time")), /has sum\(time\)/],
  ["join's bound", joined(5), joined(50), /from 0 to 50 ms.*missed/],
  [
    "keying",
    tumbling(10),
    (s) => summed(timed(s).windowAll(TumblingEventTimeWindows.of(10))),
    /one state for all/,
  ],
])("another %s gives a warning, and fails a strict job", async (_name, before, after, text) => {
  const path = await savepointOf(before);
  expect((await resume(path, after)).warnings[0].message).toMatch(text);
  await expect(resume(path, after, undefined, { strict: true })).rejects.toThrow(
    "operator-changed",
  );
  expect((await resume(path, before)).warnings).toEqual([]);
});

test.each(shownByContents)("version 1 shows another %s", async (_name, before, after, text) => {
  const path = asVersion1(await savepointOf(before));
  expect((await resume(path, after)).warnings[0].message).toMatch(text);
  expect((await resume(path, before)).warnings).toEqual([]);
});

test("windows may change freely while none is open", async () => {
  const path = await savepointOf(tumbling(10), undefined, true);
  expect(await resume(path, tumbling(20, counted))).toEqual({ out: [1], warnings: [] });
});

test("a change that would give garbage is refused", async () => {
  const reduced = await savepointOf(tumbling(10));
  await expect(resume(reduced, tumbling(10, counted))).rejects.toThrow("with results of reduce");
  await expect(resume(asVersion1(reduced), tumbling(10, counted))).rejects.toThrow("{n, time}");
  const aggregated = await savepointOf(tumbling(10, counted));
  await expect(resume(aggregated, tumbling(10))).rejects.toThrow("now has results of reduce");
  expect((await resume(asVersion1(aggregated), tumbling(10, counted))).out).toEqual([3]);
  await expect(resume(await savepointOf(global), sessions(5))).rejects.toThrow("has no bounds");
});

test("refused state that is dropped does not come back with the next checkpoint", async () => {
  const { directory } = folders();
  const run = async (job, feed, allowNonRestoredState) => {
    const { env, out } = declare(job, feed);
    const running = await env
      .enableCheckpointing(HOUR, { directory, allowNonRestoredState })
      .executeAsync();
    await (feed.hasEnded
      ? running.getJobExecutionResult()
      : feed.handled().then(() => running.stop()));
    return out;
  };
  await run(tumbling(10), new Feed(...events(11, 12)), false);
  await run(tumbling(10, counted), new Feed(...events(11, 12)), true);
  expect(await run(tumbling(10, counted), new Feed(...events(11, 12, 13)).end(), false)).toEqual([
    1,
  ]);
});

test("a layer above the API adds a fact of its own", async () => {
  const withPattern = (value) => (stream) => {
    const counts = keyed(stream).process(new Count());
    const judge = (saved) =>
      value.startsWith(saved) ? undefined : { action: "refuse", effect: "No." };
    counts.node.facts = [{ name: "pattern", value, judge }];
    return counts;
  };
  const path = await savepointOf(withPattern("a b"));
  expect((await resume(path, withPattern("a b c"))).out).toHaveLength(1);
  await expect(resume(path, withPattern("c"))).rejects.toThrow("with a b, and now has c. No.");
});

test("inspect previews the verdicts", async () => {
  const path = await savepointOf(tumbling(10));
  const preview = (job) => inspect(path, {}, declare(job, new Feed()).env.builder.plan());
  expect(await preview(tumbling(10))).toMatch(/10 ms;.*keys of the type string.*takes all/s);
  expect(await preview(tumbling(20))).toMatch(/changed +Window.*20 ms.*starts with a warning/s);
  expect(await preview(tumbling(10, counted))).toMatch(/refused +Window.*The job is refused/s);
});

describe("keys", () => {
  const countBy = (key) => (stream) => stream.keyBy(key).process(new Count());
  const same = countBy((id) => id);

  test.each([
    ["the same ones as text", String, [1], "string"],
    ["the same ones in an object", (id) => ({ id }), [2], "object {id}"],
    ["many others", (id) => `user ${id}`, [1, 2, 3, 4], "string"],
    ["one other", () => "all", [1], "string"],
  ])("of another type give a warning: %s", async (_name, key, later, type) => {
    const path = await savepointOf(same, [1, 2]);
    const run = (options?) => resume(path, countBy(key), [1, 2, ...later], options);
    const { warnings } = await run();
    expect(warnings.map(({ code }) => code)).toEqual(["key-type-changed"]);
    expect(warnings[0].message).toContain(`number, but records now have keys of the type ${type}`);
    await expect(run({ strict: true })).rejects.toThrow("key-type-changed");
  });

  test("of another type give a warning in a pattern that has no timers", async () => {
    const matchBy = (key) => (stream) =>
      CEP.pattern(stream.keyBy(key), Pattern.begin("first").next("second"))
        .inProcessingTime()
        .select(() => "matched");
    const path = await savepointOf(matchBy(Number), [1, 2]);
    const { warnings } = await resume(path, matchBy(String), [1, 2, 1]);
    expect(warnings.map(({ code }) => code)).toEqual(["key-type-changed"]);
  });

  test("of another type give a warning before the end, after a hundred records", async () => {
    const path = await savepointOf(same, [1, 2]);
    const names = Array.from({ length: 100 }, (_, index) => `user ${index % 3}`);
    const { warnings } = await resume(path, same, [1, 2, ...names, 3]);
    expect(warnings.map(({ code }) => code)).toEqual(["key-type-changed"]);
  });

  test.each([
    [
      [1, 2],
      ["none", "none", 3, "a", "b", "c"],
    ],
    [
      [1, 2],
      ["a", "b", "c", "d", "e", 3],
    ],
    [
      [1, "none"],
      ["a", "b", "c"],
    ],
  ])("of mixed types give none: %j, then %j", async (first, later) => {
    const path = await savepointOf(same, first);
    expect((await resume(path, same, [...first, ...later])).warnings).toEqual([]);
  });
});
