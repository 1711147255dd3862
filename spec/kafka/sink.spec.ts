import { randomBytes } from "node:crypto";
import * as zlib from "node:zlib";
import { OutputTag, WatermarkStrategy } from "distributary";
import { KafkaSink, KafkaSource } from "distributary/kafka";
import { scratchDirectory } from "../support/files";
import { openSink } from "./support/by-hand";
import { environment, readAll, start, writeAll } from "./support/jobs";
import { numbered, until, useKafka } from "./support/kafka";

const kafka = useKafka(() => ({
  config: { "auto.create.topics.enable": true, "num.partitions": 2 },
}));

const to = (topic) => ({ bootstrapServers: kafka.bootstrapServers, topic });
const asIs = (topic) => KafkaSink.of({ ...to(topic), serialize: (message) => message });

test("writes keys, values, tombstones and headers, as text or bytes", async () => {
  const topic = await kafka.java.createTopic();
  await writeAll(
    [
      { key: "k", value: "snow ☃", headers: { é: "1", b: Buffer.from("2") } },
      { key: new TextEncoder().encode("bytes"), value: undefined },
      { key: "", value: "" },
    ],
    asIs(topic),
  );
  const read = await kafka.java.consume(topic);
  expect(read.map(({ key, value, headers }) => [key, value, headers])).toEqual([
    [
      "k",
      "snow ☃",
      [
        ["é", "1"],
        ["b", "2"],
      ],
    ],
    ["bytes", undefined, []],
    ["", "", []],
  ]);
});

test("writes JSON with keys", async () => {
  const topic = await kafka.java.createTopic();
  await writeAll(
    [{ id: "a", tags: [1, null] }],
    KafkaSink.json({ ...to(topic), key: ({ id }) => id }),
  );
  expect(await kafka.java.consume(topic)).toMatchObject([
    { key: "a", value: '{"id":"a","tags":[1,null]}' },
  ]);
});

test("puts each key in the partition that Java's producer picks", async () => {
  const keys = ["", "☃", ...numbered("", 1000), ...numbered("ünïcode key ", 1000)];
  const messages = keys.map((key) => ({ key, value: "v" }));
  const [ours, javas] = [
    await kafka.java.createTopic({ partitions: 7 }),
    await kafka.java.createTopic({ partitions: 7 }),
  ];
  await writeAll(messages, asIs(ours));
  await kafka.java.produce(javas, messages);
  const placesIn = async (topic) =>
    (await kafka.java.consume(topic)).map(({ key, partition }) => [key, partition]);
  expect(await placesIn(ours)).toEqual(await placesIn(javas));
});

test("spreads messages without a key over the partitions", async () => {
  const topic = await kafka.java.createTopic({ partitions: 3 });
  await writeAll(numbered("r", 20_000), KafkaSink.strings(to(topic)));
  const read = await kafka.java.consume(topic);
  expect(read).toHaveLength(20_000);
  expect(new Set(read.map(({ partition }) => partition)).size).toBe(3);
});

describe("timestamps", () => {
  const stamped = (env, times) =>
    env
      .fromData(times)
      .assignTimestampsAndWatermarks(
        WatermarkStrategy.noWatermarks().withTimestampAssigner((time) => time),
      );

  test("are the records' own, however far apart", async () => {
    const topic = await kafka.java.createTopic();
    const base = 1_000_000_000_000;
    const times = [base, base + 2 ** 31 - 1, base + 2 ** 31, base - 2 ** 31 - 1, base + 2 ** 39, 0];
    const { env } = environment();
    stamped(env, times).sinkTo(KafkaSink.json(to(topic)));
    await env.execute();
    expect((await kafka.java.consume(topic)).map(({ timestamp }) => timestamp)).toEqual(times);
  });

  test("are the current time for records with none, and for results of the global window", async () => {
    const topic = await kafka.java.createTopic();
    const before = Date.now();
    const { env } = environment();
    const numbers = env.fromData([1, 2]);
    numbers.union(numbers.countWindowAll(2).sum()).sinkTo(KafkaSink.json(to(topic)));
    await env.execute();
    const read = await kafka.java.consume(topic);
    expect(
      read.filter(({ timestamp }) => timestamp >= before && timestamp <= Date.now()),
    ).toHaveLength(3);
  });

  test("may be set by serialize, and one that the topic refuses fails the job", async () => {
    const topic = await kafka.java.createTopic();
    await writeAll([{ value: "v", timestamp: 42 }], asIs(topic));
    expect(await kafka.java.consume(topic)).toMatchObject([{ timestamp: 42 }]);
    const tomorrow = { value: "v", timestamp: Date.now() + 86_400_000 };
    await expect(writeAll([tomorrow], asIs(topic))).rejects.toThrow(
      "message.timestamp.after.max.ms",
    );
  });
});

test.each([1_048_588, 5000])(
  "keeps order and fits its batches in a limit of %i bytes",
  async (limit) => {
    const topic = await kafka.java.createTopic({ config: { "max.message.bytes": limit } });
    const values = numbered("x".repeat(1000), 3000);
    await writeAll(values, KafkaSink.strings(to(topic)));
    expect(await kafka.java.values(topic)).toEqual(values);
  },
);

test.each(["gzip", "snappy", "lz4", "zstd"])(
  "compresses with %s, if Node can",
  async (compression) => {
    const topic = await kafka.java.createTopic();
    const values = numbered("a fairly long and repeated text ", 10_000);
    const writing = writeAll(values, KafkaSink.strings({ ...to(topic), compression }));
    if (compression === "zstd" && !("zstdCompressSync" in zlib)) {
      await expect(writing).rejects.toThrow("zstd, which needs Node 22.15");
    } else {
      await writing;
      expect(await kafka.java.values(topic)).toEqual(values);
    }
  },
);

test("a record that cannot be written is a dead letter, and the others go through", async () => {
  const topic = await kafka.java.createTopic({ config: { "max.message.bytes": 1000 } });
  const largest = { value: randomBytes(930) };
  const faulty = [
    [{ value: randomBytes(931) }, /takes 1001 bytes, but the topic .* accepts 1000/],
    [{ value: 7 }, /value must be a string or a Uint8Array, but got 7/],
    [{ value: "v", key: null }, /key must be a string/],
    [{ value: "v", headers: { h: 1 } }, /header "h" must be/],
    [{ value: "v", timestamp: -1 }, /no earlier time/],
    ["text", /must be an object such as \{ key, value \}/],
  ];
  const errors = new OutputTag("errors");
  const { env } = environment();
  const sink = env
    .fromData([{ value: "first" }, ...faulty.map(([message]) => message), largest])
    .sinkTo(KafkaSink.of({ ...to(topic), compression: "gzip", serialize: (message) => message }))
    .sideOutputErrors(errors);
  const failed = await sink.getSideOutput(errors).executeAndCollect();
  expect(failed.map(({ error }) => error.message)).toEqual(
    faulty.map(([, text]) => expect.stringMatching(text)),
  );
  expect(await kafka.java.consume(topic)).toHaveLength(2);
});

test("a record's size is judged after compression", async () => {
  const topic = await kafka.java.createTopic({ config: { "max.message.bytes": 1000 } });
  const values = ["a", "x".repeat(100_000), "b"];
  await writeAll(values, KafkaSink.strings({ ...to(topic), compression: "gzip" }));
  expect(await kafka.java.values(topic)).toEqual(values);
  await expect(writeAll(values, KafkaSink.strings(to(topic)))).rejects.toThrow("accepts 1000");
});

test.each(["none", "gzip"])(
  "a batch that the broker finds too large is split, with %s",
  async (compression) => {
    const topic = await kafka.java.createTopic();
    const transactions = { deliveryGuarantee: "exactly-once", transactionalIdPrefix: topic };
    const sink = KafkaSink.of({
      ...to(topic),
      ...transactions,
      compression,
      serialize: (message) => message,
    });
    const run = await openSink(sink, { copy: structuredClone });
    await kafka.java.configure(topic, "max.message.bytes", 2000);
    const messages = numbered("k", 200).map((key, index) => ({
      key,
      value: randomBytes(100).toString("hex"),
      headers: { h: key },
      timestamp: 1000 - index,
    }));
    await run.write(messages.slice(0, 101));
    await run.write(messages.slice(101));
    await run.complete(1, await run.prepare(1));
    expect(await kafka.java.consume(topic)).toMatchObject(
      messages.map((message) => ({ ...message, headers: [["h", message.key]] })),
    );
    await expect(run.write([{ value: randomBytes(3000) }])).rejects.toThrow(
      "Raise the topic's max.message.bytes",
    );
  },
);

test("a topic that is created again under a sink is a loss, by the next checkpoint", async () => {
  const topic = await kafka.java.createTopic();
  const transactions = { deliveryGuarantee: "exactly-once", transactionalIdPrefix: topic };
  const failing = await openSink(KafkaSink.strings({ ...to(topic), ...transactions }));
  const warning = await openSink(KafkaSink.strings({ ...to(topic), onDataLoss: "warn" }));
  for (const run of [failing, warning]) await run.write(["lost"]);
  await kafka.java.deleteTopic(topic);
  await kafka.java.createTopic({ name: topic });

  const message = expect.stringContaining(`"${topic}" was deleted and created again`);
  await expect(failing.prepare(1)).rejects.toMatchObject({ message, recoverable: false });
  await warning.prepare(1);
  expect(warning.warnings).toEqual([{ code: "kafka-data-loss", message }]);
  await warning.write(["kept"]);
  expect(await kafka.java.values(topic)).toEqual(["kept"]);
});

test("routes records to topics that the broker creates, which a source never asks it to", async () => {
  await writeAll(
    ["a1", "b1", "a2"],
    KafkaSink.strings({ ...to((value) => `made-${value[0]}`), key: () => "k" }),
  );
  expect(await kafka.java.values("made-a")).toEqual(["a1", "a2"]);
  expect(await kafka.java.values("made-b")).toEqual(["b1"]);

  const { bootstrapServers } = kafka;
  const source = KafkaSource.strings({
    bootstrapServers,
    topics: ["made-c"],
    connectTimeoutMs: 3000,
  });
  await expect(readAll(source)).rejects.toThrow('There is no topic "made-c"');
});

test("a topic name that Kafka would refuse is an error that shows it", async () => {
  await expect(writeAll(["a b"], KafkaSink.strings(to((value) => value)))).rejects.toThrow(
    /topic name.*"a b"/,
  );
});

test("a broker that stalls holds the source back, and the job then catches up", async () => {
  const topic = await kafka.java.createTopic();
  const { env } = environment();
  let taken = 0;
  env
    .fromSequence(1, 200_000)
    .map((number) => {
      if (number === 50_000) kafka.broker.signal("SIGSTOP");
      return (taken = number);
    })
    .sinkTo(KafkaSink.json(to(topic)));
  const job = await start(env);
  try {
    let before;
    await until(() => taken >= 50_000 && before === (before = taken));
    expect(taken).toBeLessThan(70_000);
  } finally {
    kafka.broker.signal("SIGCONT");
  }
  await job.getJobExecutionResult();
  expect(await kafka.java.values(topic)).toHaveLength(200_000);
});

test("a trickle of records is sent while the input never pauses", async () => {
  const topic = await kafka.java.createTopic();
  const { env } = environment();
  env
    .fromSequence(0, Number.MAX_SAFE_INTEGER)
    .filter((number) => number === 1)
    .sinkTo(KafkaSink.json(to(topic)));
  await start(env);
  await until(async () => (await kafka.java.values(topic)).length > 0);
  expect(await kafka.java.values(topic)).toEqual(["1"]);
});

describe("exactly once", () => {
  const exactlyOnce = (topic, transactionalIdPrefix = topic) =>
    KafkaSink.json({ ...to(topic), deliveryGuarantee: "exactly-once", transactionalIdPrefix });

  test("a job ends only when its records are readable, and adds none when run again", async () => {
    const topic = await kafka.java.createTopic();
    const directory = scratchDirectory();
    for (let run = 0; run < 2; run++) {
      const { env } = environment();
      env.enableCheckpointing(60_000, { directory }).fromSequence(1, 3).sinkTo(exactlyOnce(topic));
      await env.execute();
      expect(await kafka.java.values(topic)).toEqual(["1", "2", "3"]);
    }
  });

  test("a job that fails and restarts writes each record once", async () => {
    const topic = await kafka.java.createTopic();
    const failAt = new Set([20_000, 45_000]);
    const { env } = environment();
    env
      .enableCheckpointing(20, { directory: scratchDirectory() })
      .fromSequence(0, 59_999)
      .map((number) => {
        if (failAt.delete(number)) throw new Error("A passing fault");
        return number;
      })
      .sinkTo(exactlyOnce(topic));
    await env.execute();
    expect(failAt.size).toBe(0);
    expect(await kafka.java.values(topic)).toEqual(numbered("", 60_000));
  });

  test("stopping with a savepoint commits what was written, and leaves no transaction open", async () => {
    const [input, topic] = [await kafka.java.createTopic(), await kafka.java.createTopic()];
    await kafka.java.produce(input, ["1", "2"]);
    const { env } = environment();
    env
      .enableCheckpointing(3_600_000)
      .fromSource(KafkaSource.json({ bootstrapServers: kafka.bootstrapServers, topics: [input] }))
      .sinkTo(exactlyOnce(topic));
    const job = await start(env);
    await until(async () => (await kafka.java.values(topic, "read_uncommitted")).length === 2);
    await job.stopWithSavepoint(false, scratchDirectory());
    expect(await kafka.java.values(topic)).toEqual(["1", "2"]);
    expect(Object.values(await kafka.java.transactions(topic))).toEqual(["CompleteCommit"]);
  });

  test("two sinks with one prefix are refused", async () => {
    const topic = await kafka.java.createTopic();
    const { env } = environment();
    const numbers = env.enableCheckpointing(1000).fromData([1, 2]);
    numbers.sinkTo(exactlyOnce(topic, "twice"));
    numbers.sinkTo(exactlyOnce(topic, "twice"));
    await expect(env.execute()).rejects.toThrow(
      'Two Kafka sinks have the transactionalIdPrefix "twice"',
    );
  });
});
