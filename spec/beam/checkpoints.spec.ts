import { Count, Create, Filter, FixedWindows, Pipeline, Window } from "distributary/beam";
import { WatermarkStrategy } from "distributary";
import { environment, Feed, folders } from "../checkpoints/support";

test("a named step finds its state in a changed pipeline", async () => {
  const count = (env, feed, change = (words) => words) =>
    change(Pipeline.create(env).fromDataStream(env.fromSource(feed)))
      .apply("Counts", Count.perElement())
      .toDataStream();
  const first = environment();
  const feed = new Feed("a", "a");
  count(first.env, feed).addSink(() => {});
  const job = await first.env.executeAsync();
  await feed.handled();
  const savepoint = await job.stopWithSavepoint(false, folders().savepoints);
  expect(first.warnings).toEqual([]);

  const env = environment().env.restoreFromSavepoint(savepoint);
  const withoutB = (words) => words.apply(Filter.by((word) => word !== "b"));
  const counts = count(env, new Feed("a", "a", "b", "a").end(), withoutB);
  expect(await counts.executeAndCollect()).toEqual([["a", 3]]);
});

test("a step whose windows have changed gets a warning", async () => {
  const byTime = WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(() => 1);
  const count = (env, feed, sizeMs) =>
    Pipeline.create(env)
      .fromDataStream(env.fromSource(feed, byTime))
      .apply(Window.into(FixedWindows.of(sizeMs)))
      .apply("Counts", Count.perElement())
      .toDataStream();
  const first = environment().env;
  const feed = new Feed("a");
  count(first, feed, 10).addSink(() => {});
  const job = await first.executeAsync();
  await feed.handled();
  const savepoint = await job.stopWithSavepoint(false, folders().savepoints);

  const { env, warnings } = environment();
  await count(env.restoreFromSavepoint(savepoint), new Feed("a").end(), 20).executeAndCollect();
  const message = expect.stringContaining("windows of 10 ms, and now has windows of 20 ms");
  expect(warnings).toMatchObject([{ code: "operator-changed", message }]);
});

test("a name that is used again is no uid, also in another pipeline of the job", async () => {
  const { env, warnings } = environment();
  env.enableCheckpointing(60_000, { directory: folders().directory });
  const [one, other] = [Pipeline.create(env), Pipeline.create(env)];
  for (const pipeline of [one, one, other]) pipeline.apply("Read", Create.of([1]));
  await one.run();
  expect(warnings).toEqual([
    { code: "missing-uid", message: expect.stringContaining('uid: "Read 2", "Read". ') },
  ]);
});
