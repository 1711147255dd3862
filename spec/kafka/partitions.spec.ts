import { randomBytes } from "node:crypto";
import * as zlib from "node:zlib";
import { KafkaSource } from "distributary/kafka";
import { drain, openSource } from "./support/by-hand";
import { numbered, until, useKafka } from "./support/kafka";

const kafka = useKafka();

const strings = (topic, options = {}) =>
  KafkaSource.strings({ bootstrapServers: kafka.bootstrapServers, topics: [topic], ...options });

/** Opens the one partition of a topic. */
async function openPartition(source, position = undefined) {
  const { reader, splits, warnings } = await openSource(source);
  const [{ id, start }] = splits;
  return { split: await reader.openSplit(id, { ...start, ...position }), warnings };
}

/** What our source reads, in the form in which Java's consumer reports it. */
async function readAll(topic) {
  const { reader, splits } = await openSource(
    KafkaSource.of({
      bootstrapServers: kafka.bootstrapServers,
      topics: [topic],
      bounded: true,
      deserialize: ({ partition, offset, timestamp, key, value, headers }) => ({
        partition,
        offset: Number(offset),
        timestamp,
        key: key?.toString(),
        value: value?.toString(),
        headers: headers.map(([name, content]) => [name, content?.toString() ?? null]),
      }),
    }),
  );
  const all = await Promise.all(
    splits.map(async (s) => drain(await reader.openSplit(s.id, s.start))),
  );
  return all.flatMap(({ records }) => records);
}

async function expectSameAsJava(topic, count) {
  const ours = await readAll(topic);
  expect(ours).toHaveLength(count);
  expect(ours).toEqual(await kafka.java.consume(topic));
  return ours;
}

describe("a partition reads as in Java's consumer", () => {
  test("with tombstones, empty fields, repeated headers and far-apart timestamps", async () => {
    const topic = await kafka.java.createTopic();
    const headers = [
      ["h", "1"],
      ["h", "2"],
      ["é", null],
      ["", ""],
    ];
    await kafka.java.produce(
      topic,
      [
        { key: "k", timestamp: 1_700_000_000_000 },
        { key: "", value: "", timestamp: 0 },
        { value: "snow ☃", headers, timestamp: 2 ** 31 },
      ],
      { config: { "linger.ms": 1000 } },
    );
    await expectSameAsJava(topic, 3);
  });

  test.each(["gzip", "snappy", "lz4"])("compressed with %s", async (codec) => {
    const topic = await kafka.java.createTopic({ partitions: 2 });
    const config = { "compression.type": codec, "batch.size": 500_000, "linger.ms": 100 };
    await kafka.java.produce(topic, numbered("a fairly long and repeated text ", 10_000), {
      config,
    });
    await expectSameAsJava(topic, 10_000);
  });

  test("compressed with zstd, or the error names the Node version that can", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, numbered("z", 100), { config: { "compression.type": "zstd" } });
    if ("zstdDecompressSync" in zlib) await expectSameAsJava(topic, 100);
    else
      await expect(readAll(topic)).rejects.toThrow(/offset 0 of .* zstd, which needs Node 22.15/);
  });

  test("with aborted, committed and plain records interleaved, from every offset", async () => {
    const topic = await kafka.java.createTopic();
    for (let round = 0; round < 12; round++) {
      await kafka.java.produce(topic, numbered(`a${round}.`, 2), { transaction: "a" });
      await kafka.java.produce(topic, numbered(`b${round}.`, 2), { transaction: "b" });
      await kafka.java.produce(topic, [`plain${round}`]);
      await kafka.java.endTransaction("a", round % 2 === 0 ? "abort" : "commit");
      await kafka.java.endTransaction("b", round % 3 === 0 ? "abort" : "commit");
    }
    await until(async () => (await kafka.java.values(topic)).length === 40);
    const all = await expectSameAsJava(topic, 40);

    const { reader, splits } = await openSource(strings(topic, { bounded: true }));
    const [{ id, start }] = splits;
    for (let offset = 0; offset <= start.end; offset++) {
      const { records } = await drain(await reader.openSplit(id, { ...start, offset }));
      expect(records).toEqual(all.filter((r) => r.offset >= offset).map(({ value }) => value));
    }
  });

  test("with an aborted transaction that spans many fetches", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, numbered("x".repeat(10_000), 400), { transaction: "long" });
    await kafka.java.endTransaction("long", "abort");
    await kafka.java.produce(topic, ["kept"]);
    await until(async () => (await kafka.java.values(topic)).length === 1);
    await expectSameAsJava(topic, 1);
  });

  test("after compaction has left gaps", async () => {
    const config = {
      "cleanup.policy": "compact",
      "segment.ms": 1000,
      "min.cleanable.dirty.ratio": 0,
    };
    const topic = await kafka.java.createTopic({ config });
    const version = (timestamp, keys) =>
      keys.map((key) => ({ key, value: `${key}@${timestamp}`, timestamp }));
    await kafka.java.produce(topic, version(1000, numbered("k", 10)));
    await kafka.java.produce(topic, version(1001, ["k0", "k5", "k9"]));
    await kafka.java.produce(topic, version(1002, ["k0", "k5", "k9"]));
    await kafka.java.produce(topic, version(9000, ["in a new segment"]));
    await until(async () => (await kafka.java.values(topic)).length === 11);
    await expectSameAsJava(topic, 11);
  });

  test("with the broker's timestamps, where the topic asks for them", async () => {
    const topic = await kafka.java.createTopic({
      config: { "message.timestamp.type": "LogAppendTime" },
    });
    const before = Date.now();
    await kafka.java.produce(topic, [
      { value: "a", timestamp: 5 },
      { value: "b", timestamp: 900 },
    ]);
    const records = await expectSameAsJava(topic, 2);
    expect(records[0].timestamp).toBeGreaterThanOrEqual(before);
  });

  test("with messages larger than a fetch, in every partition", async () => {
    const topic = await kafka.java.createTopic({
      partitions: 3,
      config: { "max.message.bytes": 3e6 },
    });
    const messages = [0, 1, 2, 0, 1, 2].map((partition) => ({
      partition,
      value: randomBytes(600_000).toString("hex"),
    }));
    await kafka.java.produce(topic, messages, { config: { "max.request.size": 3e6 } });
    await expectSameAsJava(topic, 6);
  });
});

describe("positions", () => {
  test("resuming after any number of records gives the rest, also past skipped ones", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, ["a", { key: "tombstone" }, "b", "c", { key: "tombstone" }]);
    const source = strings(topic, { bounded: true });
    const { split, warnings } = await openPartition(source);
    const batch = await split.read();
    expect(batch.records).toEqual(["a", "b", "c"]);
    expect(batch.locate(1)).toEqual({ topic, partition: 0, offset: 2 });
    expect(warnings[0].code).toBe("kafka-tombstone-skipped");
    for (let count = 0; count <= 3; count++) {
      const resumed = await openPartition(source, batch.positionAfter(count));
      expect((await drain(resumed.split)).records).toEqual(batch.records.slice(count));
    }
  });

  test("a bounded split keeps its first end, even in the middle of a batch", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, numbered("r", 5), { config: { "linger.ms": 1000 } });
    const { split } = await openPartition(strings(topic, { bounded: true }), { offset: 1, end: 3 });
    expect((await split.read()).records).toEqual(["r1", "r2"]);
    expect(await split.read()).toBeUndefined();
  });

  test.each([
    [
      "reads it from its start",
      false,
      [
        [0, 1],
        [1, 0],
      ],
    ],
    ["leaves it out if it is bounded", true, [[0, 1]]],
  ])("a restored job that finds a new partition %s", async (_, bounded, expected) => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, ["old"]);
    const source = strings(topic, { startingOffsets: "latest", bounded });
    const [{ id, start }] = (await openSource(source)).splits;
    await kafka.java.addPartitions(topic, 2);
    await kafka.java.produce(
      topic,
      [0, 1].map((partition) => ({ partition, value: "new" })),
    );

    const known = new Map([[id, { position: start, finished: false }]]);
    const { splits } = await openSource(source, { known, restored: true });
    expect(splits.map((split) => [split.id, split.start.offset])).toEqual(
      expected.map(([partition, offset]) => [`${topic}-${partition}`, offset]),
    );
  });

  test("a topic that was taken out of the list is read no further", async () => {
    const [kept, dropped] = [await kafka.java.createTopic(), await kafka.java.createTopic()];
    await kafka.java.produce(dropped, ["unwanted"]);
    const [{ id, start }] = (await openSource(strings(dropped))).splits;
    const { reader, warnings } = await openSource(strings(kept), { restored: true });
    expect(await (await reader.openSplit(id, start)).read()).toBeUndefined();
    expect(warnings).toMatchObject([{ code: "kafka-topic-dropped" }]);
  });

  test("a restored instance that had no splits does not skip to the latest", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, ["written while the job was down"]);
    const source = strings(topic, { startingOffsets: "latest" });
    expect((await openSource(source, { restored: true })).splits[0].start.offset).toBe(0);
  });
});

describe("being caught up", () => {
  test("an empty partition says so once, and then waits for records", async () => {
    const topic = await kafka.java.createTopic();
    const { split } = await openPartition(strings(topic));
    expect(await split.read()).toMatchObject({ records: [], caughtUp: true });
    const next = split.read();
    await kafka.java.produce(topic, ["first"]);
    expect(await next).toMatchObject({ records: ["first"], caughtUp: true });
  });

  test("a partition with a backlog is not caught up until its last batch", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, numbered("x".repeat(500), 8000));
    const { split } = await openPartition(strings(topic));
    for (let count = 0; count < 8000;) {
      const { records, caughtUp } = await split.read();
      count += records.length;
      expect(caughtUp).toBe(count === 8000);
    }
  });

  test("records behind an open transaction wait, and its marker moves the position", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, ["pending"], { transaction: "open" });
    await kafka.java.produce(topic, ["behind it"]);
    const { split } = await openPartition(strings(topic));
    expect(await split.read()).toMatchObject({ records: [], caughtUp: true });
    await kafka.java.endTransaction("open", "commit");
    expect(await drain(split)).toMatchObject({
      records: ["pending", "behind it"],
      position: { offset: 3 },
    });
  });

  test("a partition is read on while another of its broker is silent and a third unread", async () => {
    const topic = await kafka.java.createTopic({ partitions: 3 });
    const values = numbered("x".repeat(1000), 4000);
    await kafka.java.produce(
      topic,
      [1, 2].flatMap((partition) => values.map((value) => ({ partition, value }))),
    );
    const { reader, splits } = await openSource(strings(topic));
    const [silent, , read] = await Promise.all(
      splits.map(({ id, start }) => reader.openSplit(id, start)),
    );
    await silent.read();
    const waiting = silent.read();
    expect((await drain(read)).records).toEqual(values);
    silent.close();
    await expect(waiting).rejects.toThrow("closed");
  });
});

describe("records that are gone", () => {
  async function topicWithout(count) {
    const topic = await kafka.java.createTopic({ partitions: 2 });
    const values = numbered("r", 5);
    await kafka.java.produce(
      topic,
      [0, 1].flatMap((partition) => values.map((value) => ({ partition, value }))),
    );
    await kafka.java.deleteRecords(topic, count);
    return topic;
  }

  test("an offset lost to retention is an error for its partition alone", async () => {
    const topic = await topicWithout(3);
    const { reader, splits } = await openSource(strings(topic));
    const [cut, whole] = await Promise.all(
      splits.map(({ id, start }) => reader.openSplit(id, { ...start, offset: 1 })),
    );
    await expect(cut.read()).rejects.toMatchObject({
      message: expect.stringContaining(
        `Offsets 1 to 2 of ${topic}-0 were deleted before the job read them`,
      ),
      recoverable: false,
    });
    expect((await drain(whole)).records).toEqual(["r1", "r2", "r3", "r4"]);
  });

  test('with onDataLoss "warn" it reads on from what is left', async () => {
    const source = strings(await topicWithout(3), { onDataLoss: "warn" });
    const { split, warnings } = await openPartition(source, { offset: 1 });
    expect((await drain(split)).records).toEqual(["r3", "r4"]);
    expect(warnings).toEqual([
      { code: "kafka-data-loss", message: expect.stringContaining("1 to 2") },
    ]);
  });

  test("an offset beyond the end is an error", async () => {
    const { split } = await openPartition(strings(await topicWithout(0)), { offset: 9 });
    await expect(split.read()).rejects.toThrow(/at offset 9 of .*, which now ends at 5/);
  });

  test("offsets are not applied to a new topic of the same name", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, ["old"]);
    const { position } = await drain((await openPartition(strings(topic))).split);
    await kafka.java.deleteTopic(topic);
    await kafka.java.createTopic({ name: topic });
    await kafka.java.produce(topic, ["new0", "new1"]);
    const { split } = await openPartition(strings(topic), position);
    await expect(split.read()).rejects.toThrow(`"${topic}" was deleted and created again`);
  });
});
