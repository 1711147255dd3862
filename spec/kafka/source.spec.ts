import {
  OutputTag,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "distributary";
import { KafkaSink, KafkaSource } from "distributary/kafka";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { freePorts } from "../../lib/runners/flink/client/free-ports";
import { scratchDirectory } from "../support/files";
import { environment, gather, readAll, start, writeAll } from "./support/jobs";
import { numbered, until, useKafka } from "./support/kafka";

const kafka = useKafka();

const from = (topics, options = {}) => ({
  bootstrapServers: kafka.bootstrapServers,
  topics: typeof topics === "string" ? [topics] : topics,
  ...options,
});
const readBounded = (topics, options = {}) =>
  readAll(KafkaSource.strings(from(topics, { bounded: true, ...options })));

async function topicWith(messages, options = {}) {
  const topic = await kafka.java.createTopic(options);
  await kafka.java.produce(topic, messages);
  return topic;
}

/** Starts an endless job, and returns its records so far. */
async function follow(topics, options = {}) {
  const { env, warnings } = environment();
  const source = KafkaSource.strings(from(topics, { discoverEveryMs: 100, ...options }));
  const records = gather(env.fromSource(source));
  return { records, warnings, job: await start(env) };
}

describe("a bounded read", () => {
  test("takes all partitions of all topics, and ends", async () => {
    const values = numbered("r", 3000);
    const topics = [
      await topicWith(
        values.map((value) => ({ key: value, value })),
        { partitions: 70 },
      ),
      await topicWith(["other"]),
      await topicWith([]),
    ];
    expect((await readBounded(topics)).sort()).toEqual([...values, "other"].sort());
  });

  test("does not take what is written while it runs", async () => {
    const topic = await topicWith(numbered("r", 5000));
    const { env } = environment();
    env
      .fromSource(KafkaSource.strings(from(topic, { bounded: true })))
      .sinkTo(KafkaSink.strings({ ...from(topic), topic }));
    await env.execute();
    expect(await kafka.java.values(topic)).toHaveLength(10_000);
  });

  test("passes over a bootstrap server that is down", async () => {
    const bootstrapServers = `127.0.0.1:${await freePorts(1)}, ${kafka.bootstrapServers}`;
    expect(await readBounded(await topicWith(["a"]), { bootstrapServers })).toEqual(["a"]);
  });
});

describe("a bounded read that has finished", () => {
  function run(directory, options) {
    const { env, warnings } = environment();
    env.enableCheckpointing(60_000, { directory });
    const source = KafkaSource.strings({ bootstrapServers: kafka.bootstrapServers, ...options });
    gather(env.fromSource(source));
    return env.execute().then(() => warnings.map(({ code }) => code));
  }

  test("is refused to an endless source, which would read nothing", async () => {
    const [topics, directory] = [[await topicWith(["a", "b"])], scratchDirectory()];
    await run(directory, { topics, bounded: true });
    await expect(run(directory, { topics })).rejects.toThrow(
      `bounded read that has finished ${topics[0]}-0, at offset 2`,
    );
  });

  test("says so if a topic is added that it cannot read any more", async () => {
    const [topics, directory] = [[await topicWith(["a"])], scratchDirectory()];
    await run(directory, { topics, bounded: true });
    topics.push(await topicWith(["b"]));
    expect(await run(directory, { topics, bounded: true })).toEqual([
      "resumed",
      "input-after-finish",
    ]);
  });
});

test('with onDataLoss "warn", each loss has its own warning', async () => {
  const topics = [await topicWith(["a", "b"]), await topicWith(["c", "d"])];
  const source = KafkaSource.strings({
    ...from(topics[0]),
    topics,
    bounded: true,
    onDataLoss: "warn",
  });
  const { env, warnings } = environment();
  // Retention strikes between the listing and the first fetch.
  const open = async (context) => {
    const reader = await source.open(context);
    const splits = await reader.listSplits(new Map());
    for (const topic of topics) await kafka.java.deleteRecords(topic, 1);
    return Object.assign(reader, { listSplits: () => splits });
  };
  expect((await env.fromSource({ ...source, open }).executeAndCollect()).sort()).toEqual([
    "b",
    "d",
  ]);
  expect(warnings.map(({ code }) => code)).toEqual(["kafka-data-loss", "kafka-data-loss"]);
});

describe("starting offsets", () => {
  test('"earliest" is the first record that is left', async () => {
    const topic = await topicWith(["a", "b", "c"]);
    await kafka.java.deleteRecords(topic, 2);
    expect(await readBounded(topic)).toEqual(["c"]);
  });

  test("a timestamp starts each partition at its first record from then on", async () => {
    const at = (partition, timestamp) => ({
      partition,
      timestamp,
      value: `${partition}@${timestamp}`,
    });
    const topic = await topicWith([at(0, 10), at(0, 20), at(0, 30), at(1, 19)], { partitions: 2 });
    expect(await readBounded(topic, { startingOffsets: { timestamp: 20 } })).toEqual([
      "0@20",
      "0@30",
    ]);
  });

  test('"latest" takes only new records, but all of a new partition', async () => {
    const topic = await topicWith(["old"]);
    const { records } = await follow(topic, { startingOffsets: "latest" });
    await until(async () => {
      await kafka.java.produce(topic, ["new"]);
      return records.length > 0;
    });
    await kafka.java.addPartitions(topic, 2);
    await kafka.java.produce(topic, [{ partition: 1, value: "in the new partition" }]);
    await until(() => records.includes("in the new partition"));
    expect(records).not.toContain("old");
  });

  test('"committed" goes on from the offsets that checkpoints gave the group', async () => {
    const topic = await topicWith(["a", "b"]);
    const run = () => {
      const source = KafkaSource.strings(
        from(topic, { bounded: true, groupId: topic, startingOffsets: "committed" }),
      );
      return environment().env.enableCheckpointing(60_000).fromSource(source).executeAndCollect();
    };
    expect(await run()).toEqual(["a", "b"]);
    expect(await kafka.java.groupOffsets(topic)).toEqual({ [`${topic}-0`]: 2 });
    await kafka.java.produce(topic, ["c"]);
    expect(await run()).toEqual(["c"]);
  });
});

describe("offsets for each partition", () => {
  const messages = [0, 1, 2].flatMap((partition) =>
    numbered(`${partition}.`, 3).map((value) => ({ value, partition })),
  );
  const read = (topic, offsets) =>
    readAll(KafkaSource.strings(from(topic, { bounded: true, startingOffsets: { offsets } })));

  test("say where those start, and the others are read whole", async () => {
    const topic = await topicWith(messages, { partitions: 3 });
    const records = await read(topic, { [`${topic}-0`]: 2n, [`${topic}-1`]: 3 });
    expect(records.sort()).toEqual(["0.2", "2.0", "2.1", "2.2"]);
  });

  test("must exist", async () => {
    const topic = await topicWith(messages, { partitions: 3 });
    await expect(read(topic, { [`${topic}-3`]: 0 })).rejects.toThrow("no such partition");
    await expect(read(topic, { [`${topic}-0`]: 4 })).rejects.toThrow("the partition ends at 3");
  });
});

test("a partition's lag is in the metrics, and grows while the job is held up", async () => {
  const topic = await topicWith([]);
  const [port] = await freePorts(1);
  const env = StreamExecutionEnvironment.getExecutionEnvironment({ dashboard: { port } });
  let release;
  const held = new Promise<void>((resolve) => (release = resolve));
  let taken = 0;
  env
    .fromSource(KafkaSource.strings(from(topic)))
    .map(() => ++taken)
    .sinkTo({ open: () => ({ write: () => held }) });
  await start(env);
  async function lag() {
    const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    const series = `^distributary_source_lag_records\\{.*partition="${topic}-0"\\} (\\d+)$`;
    return Number(new RegExp(series, "m").exec(text)?.[1]);
  }
  try {
    // More than the job and the source hold, so that the source stops fetching.
    await kafka.java.produce(topic, numbered("x".repeat(1000), 6000));
    await until(async () => taken > 0 && (await lag()) === 6000 - taken);
    await kafka.java.produce(topic, numbered("more", 5));
    await until(async () => (await lag()) === 6005 - taken);
    expect(taken).toBeLessThan(3000);
  } finally {
    release();
  }
  await until(async () => (await lag()) === 0);
  expect(taken).toBe(6005);
});

describe("a job that resumes from its checkpoint", () => {
  /** Runs until the group shows that a checkpoint holds the offset. */
  async function runUntil(offset, topic, directory, startingOffsets = "earliest") {
    const { env } = environment();
    env.enableCheckpointing(50, { directory });
    const records = gather(
      env.fromSource(KafkaSource.strings(from(topic, { groupId: topic, startingOffsets }))),
    );
    const job = await start(env);
    const committed = async () => (await kafka.java.groupOffsets(topic))[`${topic}-0`] === offset;
    let failure;
    job.getJobExecutionResult().catch((error) => (failure = error));
    await until(async () => failure || (await committed()));
    if (failure) throw failure;
    await job.cancel();
    return records;
  }

  test("goes on from there, whatever startingOffsets says", async () => {
    const [topic, directory] = [await topicWith(["a", "b"]), scratchDirectory()];
    expect(await runUntil(2, topic, directory)).toEqual(["a", "b"]);
    await kafka.java.produce(topic, ["c"]);
    expect(await runUntil(3, topic, directory, "latest")).toEqual(["c"]);
  });

  test("fails if retention has taken records that it had not read", async () => {
    const [topic, directory] = [await topicWith(["a"]), scratchDirectory()];
    await runUntil(1, topic, directory);
    await kafka.java.produce(topic, ["b", "c"]);
    await kafka.java.deleteRecords(topic, 2);
    await expect(runUntil(3, topic, directory)).rejects.toThrow(
      `Offsets 1 to 1 of ${topic}-0 were deleted`,
    );
  });
});

describe("a pattern", () => {
  test("finds topics as they are created, deleted and created again", async () => {
    const { records, warnings } = await follow(/^sensor\./g, { connectTimeoutMs: 3000 });
    await until(() => warnings.length === 1);
    await topicWith(["no match"], { name: "not-sensor.a" });
    await topicWith(["a"], { name: "sensor.a" });
    await topicWith(["b"], { name: "sensor.b" });
    await until(() => records.length === 2);
    await kafka.java.deleteTopic("sensor.a");
    await topicWith(["a again"], { name: "sensor.a" });
    await until(() => records.length === 3);
    expect(records.sort()).toEqual(["a", "a again", "b"]);
    expect(warnings.map(({ code }) => code)).toEqual(["kafka-no-topics", "kafka-topic-deleted"]);
  });

  test("never matches Kafka's own topics, and a bounded read needs a match", async () => {
    await expect(readBounded(/^__/)).rejects.toThrow("No topic matches /^__/");
  });
});

test("a missing topic fails a source, and a sink whose broker creates none", async () => {
  const options = from("absent", { connectTimeoutMs: 3000, topic: "absent" });
  await Promise.all(
    [readAll(KafkaSource.strings(options)), writeAll(["a"], KafkaSink.strings(options))].map(
      (job) =>
        expect(job).rejects.toThrow(
          /There is no topic "absent".*Check the topic's name, or create it/,
        ),
    ),
  );
});

test("a broker that advertises an address that cannot be reached is named as the cause", async () => {
  const options = {
    bootstrapServers: kafka.broker.addresses.MISADVERTISED,
    connectTimeoutMs: 3000,
  };
  await expect(readBounded("any", options)).rejects.toThrow(
    /within 3000 ms.* advertised.listeners/,
  );
});

describe("a message that cannot be decoded", () => {
  const notUtf8 = [0x22, 0xff, 0x22];
  const messages = ['{"n":1}', "{broken", '{"n":"two"}', { value: notUtf8 }, '\ufeff{"n":5}'];
  const source = (topic) =>
    KafkaSource.json(from(topic, { bounded: true, schema: z.object({ n: z.number() }) }));

  test("goes to sideOutputErrors with its bytes, topic, partition and offset", async () => {
    const topic = await topicWith(messages);
    const errors = new OutputTag("errors");
    const { env } = environment();
    const main = env.fromSource(source(topic)).sideOutputErrors(errors);
    const result = await env.executeAndCollect({ main, failed: main.getSideOutput(errors) });
    expect(result.main).toEqual([{ n: 1 }, { n: 5 }]);
    expect(
      result.failed.map(({ value, position, error }) => [value, position, error.message]),
    ).toEqual([
      [Buffer.from("{broken"), { topic, partition: 0, offset: 1 }, expect.stringContaining("JSON")],
      [
        Buffer.from('{"n":"two"}'),
        { topic, partition: 0, offset: 2 },
        expect.stringMatching(/^n: /),
      ],
      [Buffer.from(notUtf8), { topic, partition: 0, offset: 3 }, "The value is not UTF-8 text."],
    ]);
  });

  test("otherwise fails the job, which says where it is", async () => {
    const topic = await topicWith(messages);
    await expect(readAll(source(topic))).rejects.toThrow(new RegExp(`${topic}.*offset.{1,3}1`));
  });
});

test("JSON's large integers are kept exact from source to sink, or refused", async () => {
  const text = '{"id":9007199254740993}';
  const [input, topic] = [await topicWith([text]), await topicWith([])];
  const source = (options) => KafkaSource.json(from(input, { bounded: true, ...options }));
  await expect(readAll(source({}))).rejects.toThrow("largeIntegers");
  const sink = KafkaSink.json({ bootstrapServers: kafka.bootstrapServers, topic });
  await writeAll(await readAll(source({ largeIntegers: "bigint" })), sink);
  expect(await kafka.java.values(topic)).toEqual([text]);
});

test("deserialize may return a promise", async () => {
  const options = from(await topicWith(["a"]), { bounded: true, deserialize: async () => "later" });
  expect(await readAll(KafkaSource.of(options))).toEqual(["later"]);
});

describe("event time", () => {
  const timeline = (partition, count) =>
    Array.from({ length: count }, (_, timestamp) => ({
      partition,
      timestamp,
      value: "x".repeat(200),
    }));

  /** Counts records in windows of a second, by the messages' own timestamps. */
  function countPerSecond(env, topic, idlenessMs, groupId = undefined) {
    const late = new OutputTag("late");
    const watermarks = WatermarkStrategy.forMonotonousTimestamps().withIdleness(idlenessMs);
    const ones = env
      .fromSource(KafkaSource.strings(from(topic, { groupId })), watermarks)
      .map(() => 1);
    const counts = ones.windowAll(TumblingEventTimeWindows.of(1000)).sideOutputLateData(late).sum();
    return { ones, counts: gather(counts), late: gather(counts.getSideOutput(late)) };
  }

  test("an empty partition turns idle, and does not hold back the others", async () => {
    const topic = await topicWith(timeline(0, 2001), { partitions: 2 });
    const { env } = environment();
    const { counts } = countPerSecond(env, topic, 50);
    await start(env);
    await until(() => counts.length === 2);
    expect(counts).toEqual([1000, 1000]);
  });

  test("a partition that was idle at the checkpoint is not passed over after a restore", async () => {
    const topic = await topicWith(timeline(0, 1001), { partitions: 2 });
    const directory = scratchDirectory();
    async function run(windows) {
      const { env } = environment();
      const { counts } = countPerSecond(
        env.enableCheckpointing(20, { directory }),
        topic,
        500,
        topic,
      );
      const job = await start(env);
      await until(() => counts.length === windows);
      // Partition 1 is idle by now. The group's offsets show when a checkpoint has seen that.
      await kafka.java.produce(topic, [{ partition: 0, timestamp: 1000, value: "mark" }]);
      const written = (await kafka.java.consume(topic)).filter((r) => r.partition === 0).length;
      await until(async () => (await kafka.java.groupOffsets(topic))[`${topic}-0`] === written);
      await job.cancel();
      return counts;
    }
    expect(await run(1)).toEqual([1000]);
    const backlog = [0, 1].flatMap((partition) =>
      [1500, 2500, 3500].map((timestamp) => ({ partition, timestamp, value: "x" })),
    );
    await kafka.java.produce(topic, backlog);
    expect(await run(2)).toEqual([4, 2]);
  });

  test("backpressure far longer than the idleness timeout makes no record late", async () => {
    const topic = await topicWith(
      [0, 1, 2].flatMap((partition) => timeline(partition, 20_001)),
      { partitions: 3 },
    );
    const { env } = environment();
    const { ones, counts, late } = countPerSecond(env, topic, 5);
    let seen = 0;
    ones.addSink(() => (++seen % 5000 === 0 ? sleep(100) : undefined));
    await start(env);
    await until(() => counts.length === 20);
    expect(late).toEqual([]);
    expect(counts).toEqual(Array(20).fill(3000));
  });
});
