import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { OutputTag } from "distributary";
import { KafkaSink, KafkaSource } from "distributary/kafka";
import { z } from "zod";
import { scratchDirectory } from "../support/files";
import { gatewayTo } from "./support/avro/gateway";
import { useAvro } from "./support/avro/servers";
import { createKeyStore } from "./support/certificates";
import { environment, gather, readAll, start, writeAll } from "./support/jobs";
import { numbered, until, useKafka } from "./support/kafka";

const kafka = useKafka();
const avro = useAvro();

const record = (name, fields) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([name, type]) =>
    type.field ? { name, ...type.field } : { name, type },
  ),
});
const User = record("User", { name: "string" });

const from = (topic) => ({
  bootstrapServers: kafka.bootstrapServers,
  topics: [topic],
  bounded: true,
});
const to = (topic) => ({ bootstrapServers: kafka.bootstrapServers, topic });
const source = (topic, options = {}) =>
  KafkaSource.avro({ ...from(topic), schemaRegistry: avro.url, ...options });
const sink = (topic, schema, options = {}) =>
  KafkaSink.avro({ ...to(topic), schemaRegistry: avro.url, schema, ...options });
const messagesIn = (topic) =>
  readAll(KafkaSource.of({ ...from(topic), deserialize: (message) => ({ ...message }) }));

/** A new topic with values that Java has encoded, each given as `[schema, value]`, or as bytes. */
async function topicWith(...values) {
  const topic = await kafka.java.createTopic();
  const messages = [];
  for (const [index, given] of values.entries()) {
    const [schema, value, options] = given;
    const id = Buffer.isBuffer(given)
      ? undefined
      : await avro.register(`${topic}-${index}`, schema);
    messages.push({
      value: id === undefined ? [...given] : await avro.write(id, schema, value, options),
    });
  }
  await kafka.java.produce(topic, messages);
  return topic;
}

async function readWithErrors(source) {
  const errors = new OutputTag("errors");
  const { env } = environment();
  const main = env.fromSource(source).sideOutputErrors(errors);
  const { values, failed } = await env.executeAndCollect({
    values: main,
    failed: main.getSideOutput(errors),
  });
  return { values, failed, problems: failed.map(({ error }) => error.message) };
}

describe("every type", () => {
  const Everything = record("shop.Everything", {
    nothing: "null",
    flag: "boolean",
    int: "int",
    longs: { type: "array", items: "long" },
    float: "float",
    double: "double",
    text: "string",
    bytes: "bytes",
    fixed: { type: "fixed", name: "Pair", size: 2 },
    suit: { type: "enum", name: "Suit", symbols: ["HEARTS", "SPADES"] },
    map: { type: "map", values: ["null", "int", "string"] },
    event: [record("Opened", { at: "int" }), record("Closed", { at: "int" })],
    list: record("Node", { next: ["null", "Node"] }),
  });
  const longs = [0n, -1n, 2n ** 48n, 1n - 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)];
  const inAvroJson = `{"nothing": null, "flag": true, "int": -2147483648, "longs": [${longs}],
    "float": 1.5, "double": 0.1, "text": "snow ☃ 😀", "bytes": "\\u0000ÿ", "fixed": "ab", "suit": "SPADES",
    "map": {"__proto__": {"int": 1}}, "event": {"shop.Closed": {"at": 3}},
    "list": {"next": {"shop.Node": {"next": null}}}}`;
  const value = {
    nothing: null,
    flag: true,
    int: -(2 ** 31),
    longs,
    float: 1.5,
    double: 0.1,
    text: "snow ☃ 😀",
    bytes: Buffer.from([0, 255]),
    fixed: Buffer.from("ab"),
    suit: "SPADES",
    map: JSON.parse('{"__proto__": 1}'),
    event: { "shop.Closed": { at: 3 } },
    list: { next: { next: null } },
  };

  test("is read as Java wrote it, into plain objects", async () => {
    const topic = await topicWith(
      [Everything, inAvroJson],
      [Everything, inAvroJson, { blocks: true }],
    );
    const values = await readAll(source(topic, { longs: "bigint" }));
    expect(values).toStrictEqual([value, value]);
    expect(Object.entries(values[0].map)).toEqual([["__proto__", 1]]);
  });

  test("is written with the bytes that Java writes, and Java reads them", async () => {
    const topic = await kafka.java.createTopic();
    await writeAll([value], sink(topic, Everything));
    const [message] = await messagesIn(topic);
    const { id } = await avro.ask("GET", `/subjects/${topic}-value/versions/latest`);
    expect([...message.value]).toEqual(await avro.write(id, Everything, inAvroJson));
    expect(await avro.read(message.value)).toContain(`"longs": [${longs.join(", ")}]`);
  });
});

const logical = (type, logicalType, more = {}) => ({ type, logicalType, ...more });

test.each(
  [
    [
      logical("bytes", "decimal", { precision: 38, scale: 9 }),
      "-12345678901234567890123456789.000000001",
    ],
    [logical("bytes", "decimal", { precision: 4, scale: 2 }), "1.28"],
    [logical("fixed", "decimal", { name: "Money", size: 8, precision: 9, scale: 3 }), "-0.050"],
    [logical("fixed", "uuid", { name: "Id", size: 16 }), "123e4567-e89b-12d3-a456-426614174000"],
    [logical("int", "date"), "1969-12-31"],
    [logical("int", "time-millis"), "23:59:59.999"],
    [logical("long", "time-micros"), "00:00:01.000001"],
    [
      logical("long", "timestamp-millis"),
      "2024-02-29T12:00:00.123Z",
      new Date("2024-02-29T12:00:00.123Z"),
    ],
    [logical("long", "timestamp-micros"), "1969-12-31T23:59:59.999999Z"],
    [logical("long", "timestamp-nanos"), "2024-02-29T12:00:00.123456789Z"],
    [logical("long", "local-timestamp-micros"), "2024-02-29T12:00:00.000001"],
  ].map(([schema, text, value = text]) => ({ schema, text, value })),
)(
  "$schema.logicalType: $text passes from Java through a job and back",
  async ({ schema, text, value }) => {
    const [input, output] = [await topicWith([schema, text]), await kafka.java.createTopic()];
    const { env } = environment();
    const stream = env.fromSource(source(input));
    const values = gather(stream);
    stream.sinkTo(sink(output, schema));
    await env.execute();
    expect(values).toEqual([value]);
    expect(await avro.read((await messagesIn(output))[0].value)).toBe(text);
  },
);

test("a reader's schema gives old and new messages the shape that Java gives them", async () => {
  const state = (symbols, more = {}) => ({ type: "enum", name: "State", symbols, ...more });
  const first = record("Order", { n: "int", who: "string", gone: "long", state: state(["NEW"]) });
  const third = record("Order", {
    state: state(["NEW", "LOST"]),
    customer: ["null", "string"],
    n: ["long", "boolean"],
    tags: { type: "array", items: "string" },
    later: record("Later", { x: "double" }),
  });
  const readerSchema = record("Order", {
    n: "double",
    customer: { field: { type: ["null", "string"], aliases: ["who"] } },
    state: state(["OTHER", "NEW"], { default: "OTHER" }),
    tags: { field: { type: { type: "array", items: "string" }, default: ["none"] } },
  });
  const topic = await topicWith(
    [first, '{"n": 1, "who": "ann", "gone": 9223372036854775807, "state": "NEW"}'],
    [third, { state: "LOST", customer: null, n: { long: 2 }, tags: [], later: { x: 1 } }],
  );
  const expected = [
    { n: 1, customer: "ann", state: "NEW", tags: ["none"] },
    { n: 2, customer: null, state: "OTHER", tags: [] },
  ];
  expect(await readAll(source(topic, { readerSchema }))).toEqual(expected);
  for (const [index, { value }] of (await messagesIn(topic)).entries())
    expect(JSON.parse(await avro.read(value, readerSchema))).toEqual(expected[index]);
});

test("a schema may refer to another subject's", async () => {
  const Address = record("geo.Address", { city: "string" });
  await avro.register("address", Address);
  const references = [{ name: "geo.Address", subject: "address", version: 1 }];
  const id = await avro.register("person", record("Person", { home: "geo.Address" }), {
    references,
  });
  const value = await avro.write(id, record("Person", { home: Address }), {
    home: { city: "Oslo" },
  });
  expect(await readAll(source(await topicWith(Buffer.from(value))))).toEqual([
    { home: { city: "Oslo" } },
  ]);
});

test("bad messages are dead letters with their bytes and places, and the rest are read", async () => {
  const id = await avro.register("users", User);
  const good = Buffer.from(await avro.write(id, User, { name: "ann" }));
  const topic = await topicWith(
    Buffer.from('{"name": "json"}'),
    Buffer.from([0, 0, 9, 9, 9, 0]),
    good.subarray(0, -1),
    good,
    [record("User", { age: "int" }), { age: 3 }],
    [User, { name: "" }],
  );
  const schema = z.object({ name: z.string().min(1) });
  const { values, failed, problems } = await readWithErrors(
    source(topic, { readerSchema: User, schema }),
  );
  expect(values).toEqual([{ name: "ann" }]);
  expect(failed.map(({ position }) => position.offset)).toEqual([0, 1, 2, 4, 5]);
  expect(failed[2].value).toEqual(good.subarray(0, -1));
  expect(problems).toEqual([
    expect.stringContaining("not in Confluent's wire format"),
    expect.stringContaining("has no schema with the id 592137"),
    "name: The data ends too early.",
    expect.stringContaining("name: The writer's schema lacks this field"),
    expect.stringMatching(/^name: Too small/),
  ]);
});

test("keys, headers and tombstones pass, to topics that each get their subjects", async () => {
  const topics = [await kafka.java.createTopic(), await kafka.java.createTopic()];
  const options = {
    keySchema: "long",
    serialize: async ({ id, user }) => ({ key: id, value: user, headers: { by: "test" } }),
  };
  await writeAll(
    [{ id: 0, user: { name: "ann" } }, { id: 1, user: { name: "bo" } }, { id: 3 }],
    sink(({ id }) => topics[id % 2], User, options),
  );
  expect(await avro.ask("GET", "/subjects")).toEqual(
    expect.arrayContaining(topics.flatMap((topic) => [`${topic}-key`, `${topic}-value`])),
  );
  const [first] = await messagesIn(topics[0]);
  expect([await avro.read(first.key), await avro.read(first.value)]).toEqual([
    "0",
    '{"name": "ann"}',
  ]);
  const deserialize = ({ key, value, headers }) => [key, value, `${headers}`];
  expect(await readAll(source(topics[1], { keyFormat: "avro", deserialize }))).toEqual([
    [1, { name: "bo" }, "by,test"],
    [3, undefined, "by,test"],
  ]);
  expect(await readAll(source(topics[1]))).toEqual([{ name: "bo" }]);
});

test("a value whose whole schema is bytes has no length, as Confluent writes it", async () => {
  const topic = await kafka.java.createTopic();
  const bytes = Buffer.alloc(200, 7);
  await writeAll([bytes], sink(topic, { type: "bytes" }));
  expect((await messagesIn(topic))[0].value.subarray(5)).toEqual(bytes);
  expect(await readAll(source(topic))).toEqual([bytes]);
});

describe("a sink", () => {
  test("with autoRegister off needs its schema to be there", async () => {
    const topic = await kafka.java.createTopic();
    const write = () =>
      writeAll([{ name: "ann" }], sink(topic, User, { autoRegister: false, subject: "by-hand" }));
    await expect(write()).rejects.toThrow(/under the subject "by-hand".*Register it/);
    await avro.register("by-hand", User);
    await write();
    expect(await readAll(source(topic))).toEqual([{ name: "ann" }]);
  });

  test("with a schema that the subject's rule forbids writes nothing", async () => {
    const topic = await kafka.java.createTopic();
    await avro.register(`${topic}-value`, User);
    await avro.ask("PUT", `/config/${topic}-value`, { compatibility: "BACKWARD" });
    await expect(
      writeAll([{ age: 1 }], sink(topic, record("User", { age: "int" }))),
    ).rejects.toThrow("Make the schema compatible");
    expect(await messagesIn(topic)).toEqual([]);
  });
});

describe("the registry", () => {
  const ann = { name: "ann" };
  let topic;
  beforeAll(async () => (topic = await topicWith([User, ann], [User, ann])));

  test("is asked once for each schema, however many messages and partitions have it", async () => {
    const { url, requests } = await gatewayTo(avro.url);
    const wide = await kafka.java.createTopic({ partitions: 3 });
    const users = numbered("user", 3000).map((name) => ({ name }));
    await writeAll(users, sink(wide, User, { schemaRegistry: url, key: ({ name }) => name }));
    expect(new Set(await readAll(source(wide, { schemaRegistry: url })))).toHaveProperty(
      "size",
      3000,
    );
    expect(requests).toEqual([
      `POST /subjects/${wide}-value/versions`,
      expect.stringMatching(/^GET \/schemas\/ids\//),
    ]);
  });

  test("may be down for a while, and no message is a dead letter", async () => {
    const faults = ["hang up", 503, 429, 500];
    const { url } = await gatewayTo(avro.url, () => faults.shift());
    expect(await readWithErrors(source(topic, { schemaRegistry: url }))).toMatchObject({
      values: [ann, ann],
      failed: [],
    });
    faults.push(502, "hang up");
    const output = await kafka.java.createTopic();
    await writeAll([ann], sink(output, User, { schemaRegistry: url }));
    expect([faults, await readAll(source(output))]).toEqual([[], [ann]]);
  });

  test("may have a second address", async () => {
    const { url } = await gatewayTo(avro.url, () => "hang up");
    expect(await readAll(source(topic, { schemaRegistry: `${url},${avro.url}` }))).toEqual([
      ann,
      ann,
    ]);
  });

  test.each([
    [503, "within 2000 ms"],
    [401, "username and password"],
    [404, "Check schemaRegistry's url"],
    [200, "Check schemaRegistry's url"],
  ])("that keeps answering %i fails the job, and blames no message", async (status, advice) => {
    const { url } = await gatewayTo(avro.url, () => status);
    const schemaRegistry = url.replace("//", "//ann:secret@");
    const error = await readWithErrors(
      source(topic, { schemaRegistry, outageTimeoutMs: 2000 }),
    ).catch((error) => error);
    expect(error.message).toContain(advice);
    expect(error.message).not.toContain("secret");
  });

  test("under a wrong path blames no message", async () => {
    const schemaRegistry = avro.url.replace("ccompat", "other");
    await expect(readWithErrors(source(topic, { schemaRegistry }))).rejects.toThrow(
      "Check schemaRegistry's url",
    );
  });

  test("gets a password, or a token that is renewed when it is refused", async () => {
    const logins = [];
    const { url } = await gatewayTo(avro.url, ({ headers }) => {
      logins.push(headers.authorization);
      return headers.authorization === "Bearer stale" ? 401 : undefined;
    });
    const tokens = ["stale", "fresh"];
    for (const login of [{ username: "a", password: "b" }, { token: async () => tokens.shift() }])
      expect(await readAll(source(topic, { schemaRegistry: { url, ...login } }))).toEqual([
        ann,
        ann,
      ]);
    expect(logins).toEqual(["Basic YTpi", "Bearer stale", "Bearer fresh"]);
  });

  test("may have an authority of its own, and ask for a certificate", async () => {
    const { path, password, certificate: ca } = createKeyStore(scratchDirectory());
    const tls = { pfx: readFileSync(path), passphrase: password, ca };
    const { url } = await gatewayTo(avro.url, undefined, { ...tls, requestCert: true });
    await expect(readAll(source(topic, { schemaRegistry: url }))).rejects.toThrow(
      "Check schemaRegistry.tls",
    );
    expect(await readAll(source(topic, { schemaRegistry: { url, tls } }))).toEqual([ann, ann]);
  });
});

describe("a function that returns promises", () => {
  const values = numbered("v", 2500);

  test("as deserialize keeps the order, skips, and makes dead letters", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, values);
    const deserialize = ({ value, offset }) => {
      if (offset === 7n) return Promise.reject(new Error("no"));
      if (offset === 8n) return Promise.resolve(undefined);
      return offset % 100n === 5n ? sleep(2, `${value}`) : `${value}`;
    };
    const read = await readWithErrors(KafkaSource.of({ ...from(topic), deserialize }));
    expect(read.values).toEqual(values.toSpliced(7, 2));
    expect(read.failed).toMatchObject([{ value: Buffer.from("v7"), position: { offset: 7 } }]);
  });

  test("as deserialize fails the job with an error that is marked as not recoverable", async () => {
    const topic = await topicWith(Buffer.from("a"));
    const deserialize = () =>
      Promise.reject(Object.assign(new Error("It is down."), { recoverable: false }));
    await expect(readWithErrors(KafkaSource.of({ ...from(topic), deserialize }))).rejects.toThrow(
      "It is down.",
    );
  });

  test("as deserialize leaves a message that is under way out of a savepoint", async () => {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, numbered("v", 5));
    const run = async (deserialize, savepoint = undefined) => {
      const { env } = environment();
      if (savepoint) env.restoreFromSavepoint(savepoint);
      const read = gather(
        env.fromSource(KafkaSource.of({ ...from(topic), bounded: false, deserialize })),
      );
      env.enableCheckpointing(60_000, { directory: scratchDirectory() });
      return { read, job: await start(env) };
    };
    const first = await run(async ({ value, offset }) =>
      offset === 3n ? new Promise(() => {}) : `${value}`,
    );
    await until(() => first.read.length === 3);
    const savepointPath = await first.job.stopWithSavepoint(false, scratchDirectory());
    const second = await run(async ({ value }) => `${value}`, savepointPath);
    await until(() => second.read.includes("v4"));
    expect([first.read, second.read]).toEqual([
      ["v0", "v1", "v2"],
      ["v3", "v4"],
    ]);
  });

  test("as serialize keeps the order, and sees each record as it was sent", async () => {
    const topic = await kafka.java.createTopic();
    const reused = { text: "" };
    const { env } = environment();
    const serialize = async (record) => (await null, { value: record.text });
    env
      .fromData(values)
      .map((text) => Object.assign(reused, { text }))
      .sinkTo(KafkaSink.of({ ...to(topic), serialize }));
    await env.execute();
    expect(await kafka.java.values(topic)).toEqual(values);
  });
});

test("a message goes to the partition that it names, which must exist", async () => {
  const topic = await kafka.java.createTopic({ partitions: 3 });
  const write = (values) =>
    writeAll(values, KafkaSink.strings({ ...to(topic), key: () => "same", partition: Number }));
  await write(["2", "0", "1"]);
  expect(
    (await kafka.java.consume(topic)).map(({ partition, value }) => `${partition}=${value}`),
  ).toEqual(["0=0", "1=1", "2=2"]);
  await expect(write(["3"])).rejects.toThrow(/partition/);
});
