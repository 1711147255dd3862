import { inspect } from "node:util";
import { KafkaSink, KafkaSource } from "distributary/kafka";

const bootstrapServers = "127.0.0.1:9092";
const SECRET = "hunter2";
const source = (options) => KafkaSource.json({ bootstrapServers, topics: ["in"], ...options });
const sink = (options) => KafkaSink.json({ bootstrapServers, topic: "out", ...options });

test.each(["localhost", "kafka-1.example.com:9093", "a:1, b:2", ["[::1]:9092", "kafka_2:9092"]])(
  "bootstrapServers may be %j",
  (servers) => {
    expect(source({ bootstrapServers: servers }).name).toBe("Kafka source");
  },
);

test.each([
  [{ bootstrapServers: undefined }, 'bootstrapServers must be "host:port", or a list'],
  [{ bootstrapServers: [] }, 'bootstrapServers must be "host:port", or a list'],
  [{ bootstrapServers: "kafka://host:9092" }, 'but got "kafka://host:9092"'],
  [{ bootstrapServers: "host:70000" }, 'but got "host:70000"'],
  [{ connectTimeoutMs: 0 }, "connectTimeoutMs must be a positive whole number"],
  [{ outageTimeoutMs: "1m" }, "outageTimeoutMs must be a positive whole number"],
  [{ onDataLoss: "skip" }, 'onDataLoss must be one of "fail", "warn"'],
])("a source and a sink refuse %j", (options, message) => {
  expect(() => source(options)).toThrow(message);
  expect(() => sink(options)).toThrow(message);
});

test.each([
  [{ topics: "in" }, 'KafkaSource.json: topics must be a list of names or a RegExp, but got "in"'],
  [{ topics: [] }, "topics must be a list of names"],
  [{ topics: ["in", "in*"] }, "topics[1] must be a topic name"],
  [
    { startingOffsets: "beginning" },
    '"earliest", "latest", "committed", { timestamp } or { offsets }',
  ],
  [{ startingOffsets: { offsets: { orders: 1 } } }, '"topic-partition"'],
  [{ startingOffsets: { offsets: new Map() } }, "an object with a property for each partition"],
  [{ startingOffsets: { offsets: { "t-0": -1 } } }, 'offsets["t-0"] must be a whole number'],
  [{ startingOffsets: { timestamp: -2 } }, "timestamp must be a whole number of at least 0"],
  [{ startingOffsets: "committed" }, "needs a groupId"],
  [{ bounded: "yes" }, "bounded must be one of true, false"],
  [{ schema: {} }, "schema must be a Standard Schema"],
])("a source refuses %j", (options, message) => {
  expect(() => source(options)).toThrow(message);
});

test.each([
  [{ topic: ".." }, "KafkaSink.json: topic must be a topic name"],
  [{ deliveryGuarantee: "EXACTLY_ONCE" }, 'one of "at-least-once", "exactly-once"'],
  [{ deliveryGuarantee: "exactly-once" }, "needs a transactionalIdPrefix"],
  [{ transactionTimeoutMs: 0.5 }, "transactionTimeoutMs must be a positive whole number"],
  [{ compression: "brotli" }, "compression must be one of"],
  [{ key: "id" }, "key must be a function"],
])("a sink refuses %j", (options, message) => {
  expect(() => sink(options)).toThrow(message);
});

test("the general forms need their function", () => {
  expect(() => KafkaSource.of({ bootstrapServers, topics: ["in"] })).toThrow("deserialize must be");
  expect(() => KafkaSink.of({ bootstrapServers, topic: "out" })).toThrow("serialize must be");
});

test.each([
  [{ bootstrapServers: `ann:${SECRET}@host:9092` }, "Pass credentials as sasl"],
  [{ bootstrapServers: { password: SECRET } }, "bootstrapServers must be"],
  [{ sasl: SECRET }, "sasl.mechanism must be one of"],
  [{ sasl: { mechanism: "PLAIN", password: SECRET } }, "sasl.username must be"],
  [{ sasl: { mechanism: "PLAIN", username: "ann", password: [SECRET] } }, "sasl.password must be"],
  [{ sasl: { mechanism: "OAUTHBEARER", password: SECRET } }, "sasl.token must be"],
  ...[{ auth: SECRET }, { pool_id: SECRET }, { pool: `${SECRET}\x01` }, { pool: 7 }, SECRET].map(
    (extensions) => [
      { sasl: { mechanism: "OAUTHBEARER", token: "t", extensions } },
      "sasl.extensions must be",
    ],
  ),
  [
    { sasl: { mechanism: "PLAIN", username: "u", password: SECRET, extensions: {} } },
    "only with the mechanism OAUTHBEARER",
  ],
  [{ tls: SECRET }, "tls must be true, false or"],
])("the error for %j does not show the secret", (options, message) => {
  expect(() => source(options)).toThrow(message);
  expect(() => source(options)).not.toThrow(SECRET);
});

test("printing a source or a sink shows no secret", () => {
  const secrets = {
    sasl: { mechanism: "PLAIN", username: "ann", password: SECRET },
    tls: { passphrase: SECRET },
  };
  expect(
    inspect([source(secrets), sink(secrets)], { depth: null, showHidden: true }),
  ).not.toContain(SECRET);
});

test("records are copied if a schema or a function of the user's made them", () => {
  const shared = { tags: [] };
  const schema = { "~standard": { version: 1, vendor: "x", validate: () => ({ value: shared }) } };
  const own = KafkaSource.of({ bootstrapServers, topics: ["in"], deserialize: () => shared });
  const sources = [source({}), source({ schema }), own];
  expect(sources.map(({ freshRecords }) => freshRecords)).toEqual([true, false, false]);
});
