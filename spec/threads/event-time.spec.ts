import { project } from "../cli/support";
import { onThreads, runScript } from "./support";

const IN_TIME = `const inTime = d.WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((n) => n);`;

test("the files of a watched directory move event time as they do on one thread", async () => {
  const script = `${onThreads(2)} ${IN_TIME}
    const files = env.fromSource(d.FileSource.jsonLines("*.jsonl", { watchEveryMs: 5 }), inTime);
    const sums = files.windowAll(d.TumblingEventTimeWindows.of(10)).sum();
    sums.executeAndCollect(2).then((all) => console.log(...all));`;
  const files = { "job.js": script, "0.jsonl": "1\n2\n", "1.jsonl": "11\n12\n21\n" };
  expect(await project(files).node(["job.js"]).ended).toMatchObject({
    stdout: "3 23\n",
    stderr: "",
  });
});

test("alignment after a shuffle does not hold the source that a thread is waiting for", async () => {
  const { lines } = await runScript(`${IN_TIME}
    const all = await env.fromData(0, 100, 200, 300).keyBy(() => "ann").map((n) => n)
      .assignTimestampsAndWatermarks(inTime.withWatermarkAlignment("all", 10))
      .executeAndCollect();
    console.log(...all);`);
  expect(lines).toEqual(["0 100 200 300"]);
});

/** The first diagnosis of a source that gives these times in its splits, and then is quiet. */
async function diagnosisOf(splits: number[][]) {
  const { lines } = await runScript(`${IN_TIME}
    // Once all records have passed, each turn of a thread takes it a second further.
    let skipped = 0;
    const [now, wait] = [Date.now, setTimeout];
    Date.now = () => now() + skipped;
    globalThis.setTimeout = (task, ms) => wait(task, Math.min(ms, 1));
    const splits = ${JSON.stringify(splits)};
    const source = {
      name: "quiet",
      bounded: false,
      discoverEveryMs: 1e9,
      open: () => ({
        listSplits: () => splits.map((_, id) => ({ id: String(id), start: 0 })),
        openSplit: (id) => ({
          read: () => splits[id].length > 0
            ? { records: splits[id].splice(0), positionAfter: (count) => count }
            : new Promise(() => {}),
        }),
      }),
    };
    env.fromSource(source, inTime).map((n) => n).keyBy(() => "bob").process({
      processElement(n, ctx) {
        ctx.timerService().registerEventTimeTimer(50);
        if (++seen === count) setInterval(() => (skipped += 1000), 1);
      },
      onTimer() {},
    }).print();
    var [seen, count] = [0, splits.flat().length];
    process.stderr.write = (text) => (console.log(text), process.exit());
    await env.execute();`);
  return lines[0];
}

test.each([[[[1], [99]]], [[[99], [1]]]])(
  "a stream that holds time back is named: %j",
  async (splits) => {
    expect(await diagnosisOf(splits)).toMatch(/"quiet" holds it back, while another stream/);
  },
);

test("a thread that has no split is not blamed for a quiet source", async () => {
  expect(await diagnosisOf([[1]])).toMatch(/"quiet" is quiet/);
});
