import { KafkaSource } from "distributary/kafka";
import { freePorts } from "../../lib/runners/flink/client/free-ports";
import { Broker } from "./support/broker";
import { drain, openSource } from "./support/by-hand";
import { environment, gather, start } from "./support/jobs";
import { numbered, START_TIMEOUT_MS, until, useKafka } from "./support/kafka";
import { relay } from "./support/relay";

// Broker 1 is the controller too, and broker 3 reaches it through a link that can be cut.
const config = { "offsets.topic.num.partitions": 3, "auto.leader.rebalance.enable": false };
const kafka = useKafka(() => ({ config }));
let second, third, link;
beforeAll(async () => {
  const detour = `127.0.0.1:${(await freePorts(1))[0]}`;
  link = await relay(detour, kafka.broker.addresses.CONTROLLER);
  const joining = kafka.broker;
  second = await Broker.create({ config, joining });
  third = await Broker.create({
    config: { ...config, "controller.quorum.voters": `1@${detour}` },
    joining,
    id: 3,
  });
  await Promise.all([second.start(), third.start()]);
}, START_TIMEOUT_MS);
afterAll(async () => {
  link?.cut();
  await Promise.all([second?.destroy(), third?.destroy()]);
});

const strings = (topic, options = {}) =>
  KafkaSource.strings({ bootstrapServers: kafka.bootstrapServers, topics: [topic], ...options });
const untilLedBy = (id, topic) => until(async () => (await kafka.java.leaders(topic))[0] === id);

test("a frozen group coordinator holds up no commit of a sink, and gets the offsets later", async () => {
  const topic = await kafka.java.createTopic({ replicas: [1] });
  await kafka.java.groupOffsets("any");
  // Java's hash of "c" is 99, so these groups belong to partitions 0, 1 and 2.
  const groupId = "cde"[(await kafka.java.leaders("__consumer_offsets")).indexOf(2)];
  const isCommitted = async (offset) =>
    (await kafka.java.groupOffsets(groupId))[`${topic}-0`] === offset;
  let commits = 0;
  const { env } = environment();
  env
    .enableCheckpointing(20)
    .fromSource(strings(topic, { groupId }))
    .sinkTo({ open: () => ({ write() {}, prepareCommit: () => 1, commit: () => void commits++ }) });
  await start(env);
  await until(() => isCommitted(0));

  second.signal("SIGSTOP");
  try {
    commits = 0;
    await kafka.java.produce(topic, ["a"], { config: { "enable.idempotence": "false" } });
    await until(() => commits >= 30);
  } finally {
    second.signal("SIGCONT");
  }
  await until(() => isCommitted(1));
});

test("a source leaves a broker that is cut off from the controller, though it still answers", async () => {
  const topic = await kafka.java.createTopic({ replicas: [3, 1] });
  await kafka.java.produce(topic, ["before"]);
  const bootstrapServers = third.addresses.PLAINTEXT;
  const { env, warnings } = environment();
  const records = gather(
    env.fromSource(strings(topic, { bootstrapServers, discoverEveryMs: 3_600_000 })),
  );
  await start(env);
  await until(() => records.length === 1);

  link.cut();
  try {
    await untilLedBy(1, topic);
    await kafka.java.forgetBrokers();
    const unheardOf = await kafka.java.createTopic({ replicas: [1] });
    await kafka.java.produce(topic, ["after"]);
    await until(() => records.length === 2);
    expect({ records, warnings }).toEqual({ records: ["before", "after"], warnings: [] });

    const { splits } = await openSource(
      KafkaSource.strings({ bootstrapServers, topics: [topic, unheardOf], bounded: true }),
    );
    expect(splits.map(({ start }) => start.end)).toEqual([2, 0]);
  } finally {
    await link.open();
  }
});

describe("after an unclean election, whose leader has since written past the job's offset", () => {
  let topic, running, atDivergence, beyond;
  const resume = async (position, options = {}) => {
    const { reader, warnings } = await openSource(strings(topic, options));
    return { ...(await drain(await reader.openSplit(`${topic}-0`, position))), warnings };
  };
  const loss = /offset 150 of .*-0, but its new leader lacks the records from offset 100 on/;

  beforeAll(async () => {
    await until(() => kafka.java.createTopic({ replicas: 3 }).catch(() => false));
    topic = await kafka.java.createTopic({ replicas: [2, 3] });
    await kafka.java.produce(topic, numbered("both", 100));
    const { reader, splits } = await openSource(strings(topic));
    const split = await reader.openSplit(splits[0].id, splits[0].start);
    atDivergence = (await drain(split)).position;

    await third.stop("SIGTERM");
    await kafka.java.produce(topic, numbered("lost", 50));
    do beyond = (await drain(split)).position;
    while (beyond.offset < 150);
    await second.stop("SIGKILL");
    await third.start();
    await untilLedBy(-1, topic);
    await kafka.java.electUncleanly(topic);
    await kafka.java.produce(topic, numbered("new", 80));
    running = split;
  }, START_TIMEOUT_MS);

  test("a running source reports the loss", async () => {
    const readOn = async () => {
      for (;;) expect((await running.read()).records).toEqual([]);
    };
    await expect(readOn()).rejects.toThrow(loss);
  });

  test("so does one that resumes, and no restart can help", async () => {
    await expect(resume(beyond)).rejects.toMatchObject({
      message: expect.stringMatching(loss),
      recoverable: false,
    });
  });

  test('with onDataLoss "warn" it reads every record of the new leader', async () => {
    expect(await resume(beyond, { onDataLoss: "warn" })).toMatchObject({
      records: numbered("new", 80),
      warnings: [{ code: "kafka-data-loss", message: expect.stringMatching(loss) }],
    });
  });

  test("a position that both logs share is no loss", async () => {
    expect(await resume(atDivergence)).toMatchObject({
      records: numbered("new", 80),
      warnings: [],
    });
  });

  test("a position without an epoch is accepted, and gains one", async () => {
    const { position } = await resume({ topicId: beyond.topicId, offset: 180 });
    expect(position.epoch).toBeGreaterThan(beyond.epoch);
  });
});
