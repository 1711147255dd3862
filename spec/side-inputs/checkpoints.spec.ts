import { FileSink, SideInput, TumblingEventTimeWindows, WatermarkStrategy } from "distributary";
import { environment, Feed, folders, linesIn, nextCheckpoint } from "../checkpoints/support";

const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

/** Writes what `read` makes of each number and of the view. Both feeds outlive a run. */
async function start({ directory, out }, main, side, viewOf, read) {
  const { env } = environment();
  env.enableCheckpointing(5, { directory });
  const byValue = WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(
    (n) => Number(n) || 0,
  );
  const view = viewOf(env.fromSource(side, byValue));
  env
    .fromSource(main, byValue)
    .keyBy((n) => n % 7)
    .process((n, ctx, collector) => collector.collect(String(read(n, ctx.sideInput(view)))))
    .withSideInputs(view)
    .sinkTo(FileSink.lines(out));
  return env.executeAsync();
}

/** The most bytes that a checkpoint takes while the change is saved. */
async function costOf(job, change) {
  await nextCheckpoint(job);
  const { completed } = job.status().checkpoints;
  await change();
  await nextCheckpoint(job);
  const { recent } = job.status().checkpoints;
  return Math.max(...recent.filter(({ id }) => id > completed).map(({ bytes }) => bytes));
}

test("a spilled line that is partly released comes back from checkpoints in its order", async () => {
  const [place, main, side] = [folders(), new Feed(), new Feed()];
  const windows = (stream) => SideInput.list(stream.windowAll(TumblingEventTimeWindows.of(1500)));
  const run = () => start(place, main, side, windows, (n) => n);
  const job = await run();
  const whole = await costOf(job, () => main.add(...range(0, 25_000)));
  const oneMore = await costOf(job, () => main.add(25_000));
  const someFewer = await costOf(job, () => side.add(1500));
  await job.cancel();
  expect(linesIn(place.out)).toEqual(range(0, 1500).map(String));
  expect(Math.max(oneMore, someFewer)).toBeLessThan(whole / 4);

  main.end();
  side.end();
  await (await run()).getJobExecutionResult();
  expect(linesIn(place.out)).toEqual(range(0, 25_001).map(String));
});

test.each([
  ["table", (changes) => SideInput.table(changes), ["undefined", "new", "old"]],
  ["multimap", (pairs) => SideInput.multimap(pairs), ["old,", "old,new", "old"]],
])("a large %s costs a checkpoint only what changed", async (_name, viewOf, expected) => {
  const [place, main, side] = [folders(), new Feed(), new Feed()];
  const run = () => start(place, main, side, viewOf, (n, view) => view.get(n));
  const job = await run();
  const whole = await costOf(job, () => side.add(...range(0, 10_000).map((n) => [n, "old"])));
  const changes = await costOf(job, () => side.add([0, undefined], [1, "new"]));
  await job.cancel();
  expect(changes).toBeLessThan(whole / 10);

  main.records.push(0, 1, 2);
  main.end();
  side.end();
  await (await run()).getJobExecutionResult();
  expect(linesIn(place.out)).toEqual(expected);
});
