import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { RuntimeExecutionMode, WatermarkStrategy } from "distributary";
import { AfterMatchSkipStrategy, CEP } from "distributary/cep";
import { environment, Feed, folders } from "../checkpoints/support";
import { aThenB, begin, drive, is, textOf, timedOut, timeOf, withTimeouts } from "./support";

const byTime = WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(timeOf);

test("the driver shows a key's partial matches, and nothing is left of it once they end", async () => {
  const driver = await drive(aThenB().next("C").where(is("c")).within(10));
  await driver.send("a1 b2 a3 c9");
  await driver.watermark("records", 2);
  expect(driver.state("cep", "k")).toMatchObject({
    partialMatches: [{ match: { A: ["a1"], B: ["b2"] }, step: "C", deadline: 11 }],
    state: {
      waiting: [
        [3, ["a3"]],
        [9, ["c9"]],
      ],
    },
  });
  await driver.send("b8");
  await driver.watermark("records", 9);
  expect(driver.values("main")).toEqual(["a3 b8 c9"]);
  expect(driver.state("cep", "k")).toEqual({
    partialMatches: [],
    state: {},
    timers: [],
    windows: [],
  });
});

test("a partial match of any length is saved and restored", async () => {
  const driver = await drive(
    begin("a").next("B").where(is("b")).oneOrMore().consecutive().next("C").where(is("c")),
    (stream) => stream.select(({ B }) => B.length),
  );
  await driver.send(`a1 ${"b2 ".repeat(12_000)}b2`);
  await driver.watermark("records", 2);
  await driver.restart();
  await driver.send("c3");
  await driver.finish();
  expect(driver.values("main")).toEqual([12_001]);
});

test.each([
  ["inEventTime", ["a1 b3", "a2 b3"], ["a20 at 25"]],
  ["inProcessingTime", ["a1 b3", "a2 b3"], [expect.stringMatching(/^a20 at/)]],
])(
  "in batch mode no record is late and every deadline passes, %s",
  async (time, main, timeouts) => {
    const { env, codes } = environment();
    env.setRuntimeMode(RuntimeExecutionMode.BATCH);
    const records = env.fromData(["a20", "b3", "a2", "a1"]).assignTimestampsAndWatermarks(byTime);
    const stream = CEP.pattern(records, aThenB().within(time === "inEventTime" ? 5 : 1e9));
    const matches = withTimeouts(stream[time]());
    expect(
      await env.executeAndCollect({ main: matches, timeouts: matches.getSideOutput(timedOut) }),
    ).toEqual({ main, timeouts });
    expect(codes()).toEqual([]);
  },
);

describe("a restore", () => {
  function declare(feed, pattern, time = "inEventTime") {
    const { env, warnings } = environment();
    const out = [];
    const records = env.fromSource(feed, byTime).uid("in");
    const stream = CEP.pattern(records, pattern);
    stream[time]()
      .select(textOf)
      .uid("cep")
      .addSink((match) => void out.push(match));
    return { env, warnings, out };
  }

  async function savepointOf(pattern, records) {
    const feed = new Feed(...records);
    const job = await declare(feed, pattern).env.executeAsync();
    await feed.handled();
    return job.stopWithSavepoint(false, folders().savepoints);
  }

  async function resume(path, pattern, time?) {
    const { env, warnings, out } = declare(new Feed("a1", "x2", "b3").end(), pattern, time);
    await env.restoreFromSavepoint(path).execute();
    return { out, warnings: warnings.map(({ message }) => message) };
  }

  let path;
  beforeAll(async () => void (path = await savepointOf(aThenB().within(10), ["a1", "x2"])));

  test("into the same pattern goes on", async () => {
    expect(await resume(path, aThenB().within(10))).toEqual({ out: ["a1 b3"], warnings: [] });
  });

  test.each(
    [
      ["a link", begin("a").next("B"), /now has the pattern begin\("A"\).next\("B"\)/],
      ["a name", begin("a").followedBy("C"), /wrong step/],
      ["a quantifier", aThenB().oneOrMore(), /timesOrMore\(1\)/],
      ["the kind of time", aThenB(), /processing time/, "inProcessingTime"],
    ].map(([name, pattern, message, time]) => ({ name, pattern, message, time })),
  )("is refused if $name has changed", async ({ pattern, message, time }) => {
    await expect(resume(path, pattern.within(10), time)).rejects.toThrow(message);
  });

  test.each([
    ["window", aThenB().within(2), [], /now has 2 ms for a match/],
    ["strategy", aThenB(AfterMatchSkipStrategy.skipToNext()).within(10), ["a1 b3"], /skipToNext/],
  ])("warns of another %s, which then applies", async (_name, pattern, out, message) => {
    expect(await resume(path, pattern)).toEqual({
      out,
      warnings: [expect.stringMatching(message)],
    });
  });

  test("into any pattern is free while there is no partial match", async () => {
    const empty = await savepointOf(aThenB(), ["x1", "x2"]);
    expect(await resume(empty, begin("x").next("Y"))).toEqual({ out: ["x2 b3"], warnings: [] });
  });

  // Checkpoints hold these ids and words, so a change here needs a migration.
  test("finds each record and each common beginning once, at places whose ids stay", async () => {
    const pattern = begin("a")
      .followedByAny("B")
      .where(is("b"))
      .oneOrMore()
      .followedBy("C")
      .where(is("c"));
    const saved = await savepointOf(pattern, ["a1", "a2", "b3", "x4"]);
    const { operators } = JSON.parse(
      readFileSync(join(saved, "checkpoint.json"), "utf8"),
    ).checkpoint;
    const { facts, sections } = operators.find(({ id }) => id === "cep");
    expect(facts).toMatchObject({
      pattern: 'the pattern begin("A").followedByAny("B").timesOrMore(1).followedBy("C")',
      time: "a pattern in event time",
      within: "no limit for a match",
      skip: "the strategy noSkip()",
    });
    const [, value] = String(sections.find(({ name }) => name === "matches").lines).split("\t");
    expect(JSON.parse(value)).toEqual({
      records: [
        [1, "a1"],
        [2, "a2"],
        [3, "b3"],
      ],
      takes: [
        [0, "A", -1],
        [1, "A", -1],
        [2, "B", 0],
        [2, "B", 1],
      ],
      runs: [
        [1, 2],
        [3, 0],
        [1, 3],
        [3, 1],
      ],
      finished: [],
    });
  });
});

test("a job gives the same matches and timeouts on two threads, and with state on disk", async () => {
  const run = async (options) => {
    const { stdout } = await promisify(execFile)(process.execPath, [
      join(__dirname, "job.js"),
      JSON.stringify(options),
    ]);
    return JSON.parse(stdout);
  };
  const expected = await run({});
  expect(Math.min(expected.main.length, expected.timeouts.length)).toBeGreaterThan(100);
  expect(await run({ threads: 2 })).toEqual(expected);
  expect(await run({ stateBackend: { type: "disk", cacheBytes: 2000 } })).toEqual(expected);
});
