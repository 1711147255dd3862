import { once } from "node:events";
import { createServer } from "node:net";
import { OutputTag } from "distributary";
import { avroSerializer } from "../../lib/connectors/kafka/avro/serialize";
import { loadClient } from "../../lib/connectors/kafka/cluster/client";
import { diagnose, leaderAnswer } from "../../lib/connectors/kafka/cluster/errors";
import { environment, failureOf } from "../support/jobs";

test.each([
  [3, { code: "NOT_LEADER_OR_FOLLOWER", transient: true }],
  [-1, { transient: true }],
  [74, { code: "FENCED_LEADER_EPOCH", transient: true }],
  [29, { code: "TOPIC_AUTHORIZATION_FAILED", transient: false }],
])("a leader's error %i about offsets counts as %j", async (errorCode, expected) => {
  const client = await loadClient();
  const refused = new client.ResponseError(2, 7, { "/topics/0": [errorCode, null] }, {});
  const error = await failureOf(leaderAnswer(client, Promise.reject(refused)));
  expect(diagnose(error)).toMatchObject(expected);
});

test("a registry's outage at a topic's first record fails the job, and is no dead letter", async () => {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const openSerializer = avroSerializer("KafkaSink.avro", {
    schemaRegistry: `http://127.0.0.1:${server.address().port}`,
    schema: "string",
  });
  const settings = {
    topic: (name) => name,
    connection: { connectTimeoutMs: 10_000, outageTimeoutMs: 1 },
  };
  const sink = {
    async open(context) {
      const serialize = await openSerializer(context, settings);
      return { write: (name) => serialize(name, name) };
    },
  };
  const { env } = environment();
  const refused = new OutputTag("refused");
  const letters = [];
  env
    .fromData(["no topic's name", "orders"])
    .sinkTo(sink)
    .sideOutputErrors(refused)
    .getSideOutput(refused)
    .addSink(({ value }) => void letters.push(value));
  const error = await failureOf(env.execute().finally(() => server.close()));
  expect(error.message).toMatch(/Could not register the schema .* within 1 ms/);
  expect(error.cause.recoverable).not.toBe(false);
  expect(letters).toEqual(["no topic's name"]);
});
