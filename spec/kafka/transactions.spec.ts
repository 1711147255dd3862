import { KafkaSink } from "distributary/kafka";
import { openSink } from "./support/by-hand";
import { numbered, until, useKafka } from "./support/kafka";

const kafka = useKafka();

/** A new topic, and a sink whose prefix is the topic's name. */
async function setUp(options = {}, topicOptions = {}) {
  const topic = await kafka.java.createTopic(topicOptions);
  const sinkWith = (more) =>
    KafkaSink.strings({
      bootstrapServers: kafka.bootstrapServers,
      topic,
      deliveryGuarantee: "exactly-once",
      transactionalIdPrefix: topic,
      ...options,
      ...more,
    });
  return { topic, sink: sinkWith({}), sinkWith };
}

const statesOf = async (prefix) => Object.values(await kafka.java.transactions(prefix));
const untilAborted = (prefix) =>
  until(async () => (await statesOf(prefix)).includes("CompleteAbort"));

test("records are readable as soon as their checkpoint is complete, and no sooner", async () => {
  const { topic, sink } = await setUp();
  const run = await openSink(sink);
  await run.write(["a", "b"]);
  const checkpoint = await run.prepare(1);
  await run.write(["after the barrier"]);
  expect(await kafka.java.values(topic)).toEqual([]);
  await run.complete(1, checkpoint);
  expect(await kafka.java.transactions(topic)).toEqual({
    [`${topic}-0-0`]: "CompleteCommit",
    [`${topic}-0-1`]: "Ongoing",
  });
  expect(await kafka.java.values(topic)).toEqual(["a", "b"]);
});

test("a checkpoint without records holds no transaction", async () => {
  const run = await openSink((await setUp()).sink);
  expect((await run.prepare(1)).commits).toEqual([]);
});

test("a transaction's first records may go to many partitions at once", async () => {
  const { topic, sink } = await setUp({ key: (value) => value }, { partitions: 12 });
  const run = await openSink(sink);
  const values = numbered("r", 20_000);
  await run.write(values);
  await run.complete(1, await run.prepare(1));
  expect((await kafka.java.values(topic)).sort()).toEqual(values.sort());
});

test("a restore commits the transactions of its checkpoint, and aborts later ones", async () => {
  const { topic, sink } = await setUp();
  const first = await openSink(sink);
  await first.write(["one"]);
  const { commits: earlier } = await first.prepare(1);
  await first.write(["two"]);
  const { commits, restoredStates } = await first.prepare(2);
  await first.write(["prepared for a checkpoint that failed"]);
  await first.prepare(3);
  await first.write(["open"]);
  first.crash();

  const second = await openSink(sink, { commits: [...earlier, ...commits], restoredStates });
  expect(await statesOf(topic)).not.toContain("Ongoing");
  await second.write(["three"]);
  await second.complete(3, await second.prepare(3));
  expect(await kafka.java.values(topic)).toEqual(["one", "two", "three"]);
});

test("repeating a commit never publishes the transaction after it", async () => {
  const { topic, sink } = await setUp();
  let run = await openSink(sink);
  await run.write(["checkpointed"]);
  const checkpoint = await run.prepare(1);
  await run.complete(1, checkpoint);
  for (let crashes = 0; crashes < 3; crashes++) {
    await run.write(["not checkpointed"]);
    run.crash();
    run = await openSink(sink, checkpoint);
  }
  expect(await kafka.java.values(topic)).toEqual(["checkpointed"]);
  expect(await statesOf(topic)).not.toContain("Ongoing");
});

test("a few ids serve for many checkpoints, and an old savepoint still restores", async () => {
  const { topic, sink } = await setUp();
  const run = await openSink(sink);
  const checkpoints = [];
  for (let id = 1; id <= 10; id++) {
    await run.write([`r${id - 1}`]);
    checkpoints.push(await run.prepare(id));
    await run.complete(id, checkpoints.at(-1));
  }
  expect(await statesOf(topic)).toHaveLength(2);
  await run.write(["open, under the id that the savepoint holds"]);
  run.crash();

  const { warnings } = await openSink(sink, checkpoints[0]);
  expect(warnings).toEqual([]);
  expect(await statesOf(topic)).not.toContain("Ongoing");
  expect(await kafka.java.values(topic)).toEqual(numbered("r", 10));
});

test("a failed send fails the checkpoint, though the broker would commit without it", async () => {
  const { topic, sink } = await setUp(
    { key: (value) => (value === "keyless" ? undefined : value) },
    { config: { "cleanup.policy": "compact" } },
  );
  const run = await openSink(sink);
  await run.write(["accepted"]);
  run.writer.write("keyless", undefined);
  run.writer.flush();
  await until(() => run.failures.length > 0);
  expect(run.failures[0].message).toMatch(/without key.*INVALID_RECORD/);
  await expect(run.prepare(1)).rejects.toThrow("INVALID_RECORD");
  await expect(run.prepare(2)).rejects.toThrow("INVALID_RECORD");
  expect(await kafka.java.values(topic)).toEqual([]);
});

test("closing aborts the open transaction, and keeps the prepared one", async () => {
  const { topic, sink } = await setUp();
  const run = await openSink(sink);
  await run.write(["prepared"]);
  const checkpoint = await run.prepare(1);
  await run.write(["open"]);
  await run.writer.close();
  await untilAborted(topic);
  await openSink(sink, checkpoint);
  expect(await kafka.java.values(topic)).toEqual(["prepared"]);
});

describe("a transaction that times out", () => {
  const transactionTimeoutMs = 3000;

  test("in a checkpoint is data loss, at each restore until the user accepts it", async () => {
    const { topic, sink, sinkWith } = await setUp({ transactionTimeoutMs });
    const run = await openSink(sink);
    await run.write(["a", "b"]);
    const checkpoint = await run.prepare(1);
    await untilAborted(topic);

    const loss = `Data loss: the transaction "${topic}-0-0" .*2, the first at offset 0 of ${topic}-0.* timed out`;
    const error = { message: expect.stringMatching(loss), recoverable: false };
    await expect(run.complete(1, checkpoint)).rejects.toMatchObject(error);
    await expect(openSink(sink, checkpoint)).rejects.toMatchObject(error);
    const { warnings } = await openSink(sinkWith({ onDataLoss: "warn" }), checkpoint);
    expect(warnings).toEqual([{ code: "kafka-data-loss", message: error.message }]);
  });

  test("before its barrier fails the checkpoint, so that a restart writes it again", async () => {
    const { topic, sink } = await setUp({ transactionTimeoutMs });
    const run = await openSink(sink);
    await run.write(["a"]);
    await untilAborted(topic);
    await expect(run.prepare(1)).rejects.toMatchObject({
      message: expect.stringContaining("outlived transactionTimeoutMs"),
      recoverable: true,
    });
  });
});

test("a timeout above the broker's limit is refused at the start", async () => {
  const { sink } = await setUp({ transactionTimeoutMs: 3_600_000 });
  await expect(openSink(sink)).rejects.toThrow("raise the broker's transaction.max.timeout.ms");
});

test("a transaction whose id the broker does not know is data loss", async () => {
  const { sink } = await setUp();
  const run = await openSink(sink);
  await run.write(["a"]);
  const [commit] = (await run.prepare(1)).commits;
  await expect(run.writer.commit({ ...commit, transactionalId: "expired" })).rejects.toThrow(
    /Data loss.* no longer knows its id/,
  );
});

test("a new run shuts out an old one that is still alive", async () => {
  const { topic, sink } = await setUp();
  const old = await openSink(sink);
  await old.write(["prepared"]);
  const checkpoint = await old.prepare(1);
  await old.write(["open"]);
  const current = await openSink(sink);
  await expect(old.write(["more"])).rejects.toThrow("another job uses this transactionalIdPrefix");
  await expect(old.complete(1, checkpoint)).rejects.toThrow("Data loss");
  await current.write(["current"]);
  await current.complete(1, await current.prepare(1));
  expect(await kafka.java.values(topic)).toEqual(["current"]);
});

test("a sink leaves alone the transactions of a prefix that starts like its own", async () => {
  const { topic, sink, sinkWith } = await setUp();
  const neighbour = await openSink(sinkWith({ transactionalIdPrefix: `${topic}-0` }));
  await neighbour.write(["theirs"]);
  await openSink(sink);
  await neighbour.complete(1, await neighbour.prepare(1));
  expect(await kafka.java.values(topic)).toEqual(["theirs"]);
});

test.each([
  ["another prefix", { transactionalIdPrefix: "renamed" }],
  ["at least once", { deliveryGuarantee: "at-least-once" }],
])("a restore with %s still settles the old transactions", async (_, change) => {
  const { topic, sink, sinkWith } = await setUp();
  const run = await openSink(sink);
  await run.write(["prepared"]);
  const checkpoint = await run.prepare(1);
  await run.write(["open"]);
  run.crash();
  await openSink(sinkWith(change), checkpoint);
  expect(await statesOf(topic)).not.toContain("Ongoing");
  expect(await kafka.java.values(topic)).toEqual(["prepared"]);
});

test.each([
  [3, 2],
  [2, 3],
])("rescaling from %i to %i loses nothing, whoever commits last", async (before, after) => {
  const { topic, sink } = await setUp();
  const commits = [];
  const restoredStates = [];
  for (let subtask = 0; subtask < before; subtask++) {
    const run = await openSink(sink, { subtask, parallelism: before });
    await run.write([`old${subtask}`]);
    const checkpoint = await run.prepare(1);
    commits.push(...checkpoint.commits);
    restoredStates.push(...checkpoint.restoredStates);
    await run.write(["open"]);
    run.crash();
  }

  // The last instance to start gets all the commits, while the others are already writing.
  const runs = [];
  for (let subtask = 0; subtask < after; subtask++) {
    const share = subtask === after - 1 ? commits : [];
    runs.push(
      await openSink(sink, { subtask, parallelism: after, restoredStates, commits: share }),
    );
    await runs[subtask].write([`new${subtask}`]);
  }
  for (const run of runs) await run.complete(2, await run.prepare(2));
  expect(await kafka.java.values(topic)).toEqual([
    ...numbered("old", before),
    ...numbered("new", after),
  ]);
});
