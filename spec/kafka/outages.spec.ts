import { KafkaSink, KafkaSource } from "distributary/kafka";
import { Broker } from "./support/broker";
import { drain, openSink, openSource } from "./support/by-hand";
import { numbered, until, useKafka } from "./support/kafka";

const exactlyOnce = (bootstrapServers, topic) =>
  KafkaSink.strings({
    bootstrapServers,
    topic,
    key: (value) => value,
    deliveryGuarantee: "exactly-once",
    transactionalIdPrefix: topic,
  });

/** Reads all partitions in the background, as the engine does. */
async function follow(bootstrapServers, topic) {
  const { reader, splits } = await openSource(
    KafkaSource.strings({ bootstrapServers, topics: [topic] }),
  );
  const records = [];
  for (const { id, start } of splits) {
    const split = await reader.openSplit(id, start);
    const readOn = async () => {
      for (;;) records.push(...(await split.read()).records);
    };
    readOn().catch((error) => records.push(error));
  }
  return records;
}

describe("with one broker", () => {
  const kafka = useKafka();

  test.each(["SIGTERM", "SIGKILL"])("reads and transactions outlast its %s", async (signal) => {
    const topic = await kafka.java.createTopic({ partitions: 3 });
    const [before, open, during] = ["before", "open", "during"].map((name) => numbered(name, 50));
    const read = await follow(kafka.bootstrapServers, topic);
    const run = await openSink(exactlyOnce(kafka.bootstrapServers, topic));
    await run.write(before);
    const checkpoint = await run.prepare(1);
    await run.write(open);

    await kafka.broker.stop(signal);
    const carryOn = async () => {
      await run.complete(1, checkpoint);
      await run.write(during);
      await run.complete(2, await run.prepare(2));
    };
    await Promise.all([carryOn(), kafka.broker.start()]);

    const expected = [...before, ...open, ...during].sort();
    expect((await kafka.java.values(topic)).sort()).toEqual(expected);
    await until(() => read.length >= expected.length);
    expect(read.sort()).toEqual(expected);
  });

  test("in an outage no partition counts as caught up, and a long one is an error", async () => {
    const topic = await kafka.java.createTopic();
    const connection = { bootstrapServers: kafka.bootstrapServers, outageTimeoutMs: 1500 };
    const { reader, splits } = await openSource(
      KafkaSource.strings({ ...connection, topics: [topic] }),
    );
    const split = await reader.openSplit(splits[0].id, splits[0].start);
    await drain(split);
    const run = await openSink(KafkaSink.strings({ ...connection, topic }));

    await kafka.broker.stop("SIGKILL");
    expect(await split.read()).toMatchObject({ records: [], caughtUp: false });
    const error = {
      message: expect.stringMatching(/within 1500 ms.*ECONNREFUSED/),
      recoverable: true,
    };
    await expect(split.read()).rejects.toMatchObject(error);
    await expect(run.write(["unsent"])).rejects.toMatchObject(error);
  });
});

describe("with two brokers", () => {
  const config = {
    "transaction.state.log.num.partitions": 4,
    "transaction.state.log.replication.factor": 2,
  };
  const kafka = useKafka(() => ({ config }));
  let second;
  beforeAll(async () => {
    second = await Broker.create({ config, joining: kafka.broker });
    await second.start();
  });
  afterAll(() => second?.destroy());

  test("a restore finds open transactions on both", async () => {
    const topic = await kafka.java.createTopic({ partitions: 4, replicas: 2 });
    const sink = exactlyOnce(kafka.bootstrapServers, topic);
    const run = await openSink(sink);
    for (let id = 1; id <= 8; id++) {
      await run.write([`r${id}`]);
      await run.prepare(id);
    }
    run.crash();
    await openSink(sink);
    const states = Object.values(await kafka.java.transactions(topic));
    expect(states).toEqual(Array(8).fill("Empty"));
  });

  test("when the bootstrap server dies, its partitions and transactions move on", async () => {
    const topic = await kafka.java.createTopic({ partitions: 4, replicas: 2 });
    expect(new Set(await kafka.java.leaders(topic))).toEqual(new Set([1, 2]));
    const read = await follow(second.addresses.PLAINTEXT, topic);
    const run = await openSink(exactlyOnce(second.addresses.PLAINTEXT, topic));
    const rounds = numbered("round", 6).map((name) => numbered(`${name}.`, 100));
    const commits = [];
    for (const [index, values] of rounds.entries()) {
      await run.write(values.slice(0, 50));
      if (index === 4) await second.stop("SIGKILL");
      await run.write(values.slice(50));
      commits.push(...(await run.prepare(index + 1)).commits);
    }
    await run.complete(rounds.length, { commits });

    const expected = rounds.flat().sort();
    expect((await kafka.java.values(topic)).sort()).toEqual(expected);
    await until(() => read.length >= expected.length);
    expect(read.sort()).toEqual(expected);
  });
});
