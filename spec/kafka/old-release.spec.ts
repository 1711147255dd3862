import { KafkaSink, KafkaSource } from "distributary/kafka";
import { Broker } from "./support/broker";
import { drain, openSink, openSource } from "./support/by-hand";
import { environment } from "./support/jobs";
import { numbered, until, useKafka } from "./support/kafka";

// Kafka 2.8 cannot list or describe transactions, and with this setting its topics have no ids.
const kafka = useKafka(
  () => ({ config: { "inter.broker.protocol.version": "2.7" } }),
  Broker.createOld,
);

const exactlyOnce = (topic) =>
  KafkaSink.strings({
    bootstrapServers: kafka.bootstrapServers,
    topic,
    deliveryGuarantee: "exactly-once",
    transactionalIdPrefix: topic,
  });
const strings = (topic, options = {}) =>
  KafkaSource.strings({ bootstrapServers: kafka.bootstrapServers, topics: [topic], ...options });

test("a job copies committed records exactly once, and the next goes on from its group", async () => {
  const [input, topic] = [
    await kafka.java.createTopic({ partitions: 2 }),
    await kafka.java.createTopic(),
  ];
  async function copy() {
    const { env, warnings } = environment();
    env
      .enableCheckpointing(60_000)
      .fromSource(strings(input, { bounded: true, groupId: input, startingOffsets: "committed" }))
      .sinkTo(exactlyOnce(topic));
    await env.execute();
    expect(warnings).toEqual([]);
  }
  await kafka.java.produce(input, ["aborted"], { transaction: "java" });
  await kafka.java.endTransaction("java", "abort");
  await kafka.java.produce(input, numbered("a", 500));
  // A bounded read ends at the aborted transaction until the broker has marked it in the log.
  await until(async () => (await kafka.java.values(input)).length === 500);
  await copy();
  await kafka.java.produce(input, ["b"]);
  await copy();
  expect((await kafka.java.values(topic)).sort()).toEqual([...numbered("a", 500), "b"].sort());
});

test("a restore onto fewer instances commits its checkpoint's transactions, and aborts later ones", async () => {
  const topic = await kafka.java.createTopic();
  const [commits, restoredStates] = [[], []];
  for (const subtask of [0, 1]) {
    const run = await openSink(exactlyOnce(topic), { subtask, parallelism: 2 });
    await run.write([`kept${subtask}`]);
    const checkpoint = await run.prepare(1);
    commits.push(...checkpoint.commits);
    restoredStates.push(...checkpoint.restoredStates);
    await run.write(["prepared for a checkpoint that failed"]);
    await run.prepare(2);
    await run.write(["open"]);
    run.crash();
  }
  const run = await openSink(exactlyOnce(topic), { commits, restoredStates });
  await run.write(["new"]);
  await run.complete(2, await run.prepare(2));
  expect(await kafka.java.values(topic)).toEqual(["kept0", "kept1", "new"]);
});

test("a topic that is created again shows in its offsets, to a source and to a sink", async () => {
  const topic = await kafka.java.createTopic();
  await kafka.java.produce(topic, ["a", "b"]);
  const { reader, splits } = await openSource(strings(topic, { bounded: true }));
  const { position } = await drain(await reader.openSplit(splits[0].id, splits[0].start));
  expect(position.topicId).toMatch(/^[0-]+$/);
  const run = await openSink(
    KafkaSink.strings({ bootstrapServers: kafka.bootstrapServers, topic }),
  );
  await run.write(["c"]);

  await kafka.java.deleteTopic(topic);
  // Its name stays taken for a moment.
  await until(() => kafka.java.createTopic({ name: topic }).catch(() => false));
  await expect(run.write(["d"])).rejects.toThrow("deleted and created again");
  const resumed = (await openSource(strings(topic))).reader;
  await expect(drain(await resumed.openSplit(splits[0].id, position))).rejects.toThrow(
    "has lost records",
  );
});
