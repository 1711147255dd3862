import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { KafkaSink, KafkaSource } from "distributary/kafka";
import { scratchDirectory } from "../support/files";
import { createKeyStore } from "./support/certificates";
import { environment, gather, readAll, start, writeAll } from "./support/jobs";
import { until, useKafka } from "./support/kafka";

const PASSWORD = "correct-horse-battery";
const SESSION_MS = 2000;
const login = (mechanism, password = PASSWORD) => ({ mechanism, username: "ann", password });

let keyStore;
const kafka = useKafka(() => {
  keyStore = createKeyStore(scratchDirectory());
  const module = (name, options = "") =>
    `org.apache.kafka.common.security.${name} required ${options};`;
  const modules = {
    plain: module("plain.PlainLoginModule", `user_ann="${PASSWORD}" user_bob="${PASSWORD}"`),
    "scram-sha-256": module("scram.ScramLoginModule"),
    "scram-sha-512": module("scram.ScramLoginModule"),
    oauthbearer: module(
      "oauthbearer.OAuthBearerLoginModule",
      'unsecuredLoginStringClaim_sub="broker"',
    ),
  };
  return {
    listeners: ["SSL", "SASL_SSL", "SASL_PLAINTEXT"],
    formatOptions: ["SCRAM-SHA-256", "SCRAM-SHA-512"].map(
      (mechanism) => `--add-scram=${mechanism}=[name=ann,password=${PASSWORD}]`,
    ),
    config: {
      "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
      "super.users": "User:ANONYMOUS;User:ann;User:pooled",
      "ssl.keystore.location": keyStore.path,
      "ssl.keystore.password": keyStore.password,
      "ssl.keystore.type": "PKCS12",
      "listener.name.sasl_ssl.sasl.enabled.mechanisms": Object.keys(modules).join().toUpperCase(),
      ...Object.fromEntries(
        Object.entries(modules).map(([name, text]) => [
          `listener.name.sasl_ssl.${name}.sasl.jaas.config`,
          text,
        ]),
      ),
      "listener.name.sasl_ssl.oauthbearer.sasl.server.callback.handler.class":
        "ExtensionsValidator",
      "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "PLAIN",
      "listener.name.sasl_plaintext.plain.sasl.jaas.config": modules.plain,
      "listener.name.sasl_plaintext.plain.connections.max.reauth.ms": SESSION_MS,
    },
  };
});

function via(listener, sasl = undefined) {
  const tls = listener.endsWith("SSL") && { ca: keyStore.certificate };
  return { bootstrapServers: kafka.broker.addresses[listener], tls, sasl };
}

/** The test broker accepts tokens that have no signature. */
function unsignedToken(seconds = 3600, sub = "ann") {
  const now = Math.floor(Date.now() / 1000);
  const parts = [{ alg: "none" }, { sub, iat: now - 600, exp: now + seconds }];
  return `${parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".")}.`;
}

test.each([
  ["SSL", "no login", undefined],
  ["SASL_PLAINTEXT", "PLAIN", login("PLAIN")],
  ["SASL_SSL", "PLAIN", login("PLAIN")],
  ["SASL_SSL", "SCRAM-SHA-256", login("SCRAM-SHA-256")],
  ["SASL_SSL", "SCRAM-SHA-512", login("SCRAM-SHA-512", async () => PASSWORD)],
  ["SASL_SSL", "OAUTHBEARER", { mechanism: "OAUTHBEARER", token: unsignedToken }],
])("writes and reads over %s with %s", async (listener, _, sasl) => {
  const topic = await kafka.java.createTopic();
  await writeAll(["a", "b"], KafkaSink.strings({ ...via(listener, sasl), topic }));
  expect(await kafka.java.values(topic)).toEqual(["a", "b"]);
  const source = KafkaSource.strings({ ...via(listener, sasl), topics: [topic], bounded: true });
  expect(await readAll(source)).toEqual(["a", "b"]);
});

test("a job logs in again when the broker's session runs out", async () => {
  const topic = await kafka.java.createTopic();
  const password = jest.fn(() => PASSWORD);
  const { env } = environment();
  const connection = via("SASL_PLAINTEXT", login("PLAIN", password));
  const records = gather(env.fromSource(KafkaSource.strings({ ...connection, topics: [topic] })));
  await start(env);
  await kafka.java.produce(topic, ["before"]);
  await until(() => records.length === 1);
  password.mockClear();
  await until(() => password.mock.calls.length >= 4);
  await kafka.java.produce(topic, ["after"]);
  await until(() => records.length === 2);
  expect(records).toEqual(["before", "after"]);
});

describe("with OAUTHBEARER", () => {
  async function read(options) {
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, ["a"]);
    const connection = via("SASL_SSL", { mechanism: "OAUTHBEARER", ...options });
    return readAll(KafkaSource.strings({ ...connection, topics: [topic], bounded: true }));
  }

  test("a refused token is replaced, at the first login and at later ones", async () => {
    const topic = await kafka.java.createTopic();
    let logins = 0;
    const token = () => unsignedToken([0, 3, 4].includes(logins++) ? -60 : 4);
    const { env, warnings } = environment();
    const connection = via("SASL_SSL", { mechanism: "OAUTHBEARER", token });
    const records = gather(env.fromSource(KafkaSource.strings({ ...connection, topics: [topic] })));
    await start(env);
    await until(() => logins > 6);
    await kafka.java.produce(topic, ["a"]);
    await until(() => records.length === 1);
    expect(warnings).toEqual([]);
  });

  test("a fixed token that has expired is an error that says so, and does not show it", async () => {
    const token = unsignedToken(-60);
    const { message } = await read({ token }).catch((error) => error);
    expect(message).toMatch(/refused the token: invalid_token.*Check the expiry/);
    expect(message).not.toContain(token);
  });

  test("a token for 90 days needs one login for each connection", async () => {
    const token = jest.fn(() => unsignedToken(90 * 86_400));
    expect(await read({ token })).toEqual(["a"]);
    expect(token.mock.calls.length).toBeLessThanOrEqual(4);
  });

  test("extensions reach the broker", async () => {
    const token = unsignedToken(3600, "pooled");
    const extensions = { logicalCluster: "lkc-1", identityPoolId: "pool-1" };
    expect(await read({ token, extensions })).toEqual(["a"]);
    await expect(read({ token })).rejects.toThrow("sasl.extensions");
  });
});

test.each([
  [
    "a wrong password for PLAIN",
    () => via("SASL_SSL", login("PLAIN", `${PASSWORD}?`)),
    "Check the credentials",
  ],
  [
    "a wrong password for SCRAM",
    () => via("SASL_SSL", login("SCRAM-SHA-512", `${PASSWORD}?`)),
    "Check the credentials",
  ],
  [
    "a mechanism that is off",
    () => via("SASL_PLAINTEXT", login("SCRAM-SHA-256")),
    "Check sasl.mechanism",
  ],
  [
    "an unknown authority",
    () => ({ ...via("SASL_SSL", login("PLAIN")), tls: true }),
    "Check tls.ca",
  ],
  [
    "no TLS where it is needed",
    () => ({ ...via("SASL_SSL", login("PLAIN")), tls: false }),
    "expects tls or sasl",
  ],
  ["TLS where there is none", () => ({ ...via("PLAINTEXT"), tls: true }), "expects tls or sasl"],
  ["no login where it is needed", () => via("SASL_PLAINTEXT"), "expects tls or sasl"],
  ["a login where there is none", () => via("PLAINTEXT", login("PLAIN")), "Leave sasl out"],
])("%s gives an error with a remedy and no password", async (_, connection, remedy) => {
  const source = KafkaSource.strings({ ...connection(), topics: ["any"], connectTimeoutMs: 3000 });
  const error = await readAll(source).catch((thrown) => thrown);
  expect(error.message).toContain(`Could not reach Kafka at ${connection().bootstrapServers}`);
  expect(error.message).toContain(remedy);
  expect(inspect([error, source], { depth: null, showHidden: true })).not.toContain(PASSWORD);
});

test("a job needs only the documented rights, and names the one that it lacks", async () => {
  const [input, topic] = [
    await kafka.java.createTopic({ name: "bob-in" }),
    await kafka.java.createTopic({ name: "bob-out" }),
  ];
  await kafka.java.produce(input, ["a"]);
  const connection = via("SASL_SSL", { ...login("PLAIN"), username: "bob" });
  const source = KafkaSource.strings({
    ...connection,
    topics: [input],
    bounded: true,
    groupId: "bob",
  });
  async function copy(options) {
    const { env, warnings } = environment();
    env
      .enableCheckpointing(60_000)
      .fromSource(source)
      .sinkTo(KafkaSink.strings({ ...connection, topic, ...options }));
    await env.execute();
    return warnings.map(({ code }) => code);
  }
  const exactlyOnce = { deliveryGuarantee: "exactly-once", transactionalIdPrefix: "bob" };

  await expect(readAll(source)).rejects.toThrow(/bob-in.*TOPIC_AUTHORIZATION_FAILED/);
  await kafka.java.allow("bob", "read", "topic", input);
  await kafka.java.allow("bob", "write", "topic", topic);
  expect(await copy({})).toEqual(["kafka-offsets-not-committed"]);
  await kafka.java.allow("bob", "read", "group", "bob");
  await expect(copy(exactlyOnce)).rejects.toThrow(
    /"bob-0-0".*TRANSACTIONAL_ID_AUTHORIZATION_FAILED/,
  );
  await kafka.java.allow("bob", "write", "transactional_id", "bob-");
  expect(await copy(exactlyOnce)).toEqual([]);
  expect(await kafka.java.values(topic)).toEqual(["a", "a"]);
});

test("checkpoints hold no password", async () => {
  const [input, topic] = [await kafka.java.createTopic(), await kafka.java.createTopic()];
  await kafka.java.produce(input, ["a"]);
  const connection = via("SASL_SSL", login("SCRAM-SHA-256"));
  const directory = scratchDirectory();
  const { env, warnings } = environment();
  env.enableCheckpointing(100, { directory });
  env
    .fromSource(
      KafkaSource.strings({ ...connection, topics: [input], bounded: true, groupId: "g" }),
    )
    .sinkTo(
      KafkaSink.strings({
        ...connection,
        topic,
        deliveryGuarantee: "exactly-once",
        transactionalIdPrefix: "secured",
      }),
    );
  await env.execute();

  expect(await kafka.java.values(topic)).toEqual(["a"]);
  const stored = readdirSync(directory, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), "latin1"))
    .join();
  expect(stored).toContain("secured");
  expect(stored + inspect(warnings)).not.toContain(PASSWORD);
});
