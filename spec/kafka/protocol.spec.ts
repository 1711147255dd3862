import { KafkaSink, KafkaSource } from "distributary/kafka";
import { scratchDirectory } from "../support/files";
import { drain, openSink, openSource } from "./support/by-hand";
import { environment, readAll, start, writeAll } from "./support/jobs";
import { numbered, until, useKafka } from "./support/kafka";
import { relay } from "./support/relay";

const kafka = useKafka(() => ({
  config: {
    "transactional.id.expiration.ms": 5000,
    "transaction.remove.expired.transaction.cleanup.interval.ms": 500,
    "quota.window.num": 2,
  },
}));

const [PRODUCE, FETCH, METADATA, API_VERSIONS] = [0, 1, 3, 18];

/** Gives a way to the broker on which each exchange can be seen. */
let link;
async function watched(onExchange) {
  const { ADVERTISED, MISADVERTISED } = kafka.broker.addresses;
  link = await relay(ADVERTISED, MISADVERTISED, (request, response) =>
    onExchange({ key: request.readInt16BE(0), version: request.readInt16BE(2), response }),
  );
  return ADVERTISED;
}
afterEach(() => link?.cut());

const exactlyOnce = (bootstrapServers, topic, options = {}) =>
  KafkaSink.strings({
    bootstrapServers,
    topic,
    deliveryGuarantee: "exactly-once",
    transactionalIdPrefix: topic,
    ...options,
  });

describe("a broker that offers only older versions", () => {
  /** Lowers the newest version of each request, in an answer to ApiVersions. */
  function lower(response, newestOf) {
    for (let at = 10; at < 10 + 6 * response.readInt32BE(6); at += 6) {
      const newest = newestOf(response.readInt16BE(at)) ?? Infinity;
      response.writeInt16BE(Math.min(newest, response.readInt16BE(at + 4)), at + 4);
    }
  }
  /** The oldest that the connector sends, by the request's key. */
  const OLDEST = { 0: 3, 1: 4, 2: 2, 3: 4, 8: 3, 9: 3, 10: 1, 22: 0, 23: 3, 24: 0, 26: 0, 32: 1 };

  test.each([0, 1, 2, 3, 4, 5, 6, 7, 8])("serves a job at %i above the oldest", async (step) => {
    const sent = {};
    const bootstrapServers = await watched(({ key, version, response }) => {
      sent[key] = version;
      if (key === API_VERSIONS)
        lower(response, (each) => (each in OLDEST ? OLDEST[each] + step : undefined));
    });
    const [input, topic] = [
      await kafka.java.createTopic({ partitions: 2 }),
      await kafka.java.createTopic(),
    ];
    await kafka.java.produce(input, ["aborted"], { transaction: input + "java" });
    await kafka.java.endTransaction(input + "java", "abort");
    for (const value of ["a", "b"]) {
      await kafka.java.produce(
        input,
        [0, 1].map((partition) => ({ value, partition })),
      );
      // A bounded read ends at the aborted transaction until the broker has marked it in the log.
      await until(
        async () => (await kafka.java.values(input)).filter((each) => each === value).length === 2,
      );
      const { env, warnings } = environment();
      const options = { topics: [input], bounded: true, groupId: input };
      env
        .enableCheckpointing(60_000)
        .fromSource(
          KafkaSource.strings({ bootstrapServers, ...options, startingOffsets: "committed" }),
        )
        .sinkTo(exactlyOnce(bootstrapServers, topic));
      await env.execute();
      expect(warnings).toEqual([]);
    }
    expect(await kafka.java.values(topic)).toEqual(["a", "a", "b", "b"]);
    expect(sent).toMatchObject({ [FETCH]: 4 + step, [METADATA]: 4 + step });
  });

  test("is refused if none will do, with the request's name", async () => {
    const bootstrapServers = await watched(({ key, response }) => {
      if (key === API_VERSIONS) lower(response, (each) => (each === METADATA ? 3 : undefined));
    });
    await expect(
      readAll(KafkaSource.strings({ bootstrapServers, topics: ["any"] })),
    ).rejects.toThrow(
      "offers versions 0 to 3 of the request Metadata, and the connector needs one from 4 to 12",
    );
  });
});

describe("over a quota, no request is sent until the throttle has passed", () => {
  const values = numbered("x".repeat(1000), 3000);

  /** A broker stops reading from a throttled connection, so only the client's side shows this. */
  async function earlyRequests(apiKey, work) {
    const { tracingChannel } = await import("node:diagnostics_channel");
    const counts = { throttles: 0, early: 0 };
    let quietUntil = 0;
    const handlers = {
      start: (call) =>
        void (call.apiKey === apiKey && performance.now() < quietUntil && counts.early++),
      asyncStart({ apiKey: key, result }) {
        if (key !== apiKey || !result?.throttleTimeMs) return;
        counts.throttles++;
        quietUntil = performance.now() + result.throttleTimeMs;
      },
    };
    const channel = tracingChannel("plt:kafka:connections:api");
    channel.subscribe(handlers);
    await work().finally(() => channel.unsubscribe(handlers));
    expect(counts.throttles).toBeGreaterThan(0);
    return counts.early;
  }

  test("by a sink", async () => {
    await kafka.java.limit("writer", "producer_byte_rate", 100_000);
    const topic = await kafka.java.createTopic();
    const sink = KafkaSink.strings({
      bootstrapServers: kafka.bootstrapServers,
      topic,
      clientId: "writer",
    });
    const some = values.slice(0, 300);
    expect(await earlyRequests(PRODUCE, () => writeAll(some, sink))).toBe(0);
    expect(await kafka.java.values(topic)).toEqual(some);
  });

  test("by a source, for which the wait is no outage", async () => {
    await kafka.java.limit("reader", "consumer_byte_rate", 600_000);
    const topic = await kafka.java.createTopic();
    await kafka.java.produce(topic, values);
    const { bootstrapServers } = kafka;
    const { reader, splits } = await openSource(
      KafkaSource.strings({
        bootstrapServers,
        topics: [topic],
        clientId: "reader",
        outageTimeoutMs: 1,
      }),
    );
    const read = async () => {
      const { records } = await drain(await reader.openSplit(splits[0].id, splits[0].start));
      expect(records).toEqual(values);
    };
    expect(await earlyRequests(FETCH, read)).toBe(0);
  });
});

describe("once a transaction's id has expired", () => {
  const untilExpired = (prefix) =>
    until(async () => Object.keys(await kafka.java.transactions(prefix)).length === 0);

  test("and its records too, a job resumes from a clean stop", async () => {
    const { bootstrapServers } = kafka;
    const [input, topic] = [await kafka.java.createTopic(), await kafka.java.createTopic()];
    async function runUntil(value, savepoint = undefined) {
      const { env, warnings } = environment();
      if (savepoint) env.restoreFromSavepoint(savepoint);
      env
        .enableCheckpointing(3_600_000)
        .fromSource(KafkaSource.strings({ bootstrapServers, topics: [input] }))
        .sinkTo(exactlyOnce(bootstrapServers, topic));
      const job = await start(env);
      await kafka.java.produce(input, [value]);
      await until(async () => (await kafka.java.values(topic, "read_uncommitted")).includes(value));
      expect(warnings).toEqual([]);
      return job.stopWithSavepoint(false, scratchDirectory());
    }
    const savepoint = await runUntil("a");
    await untilExpired(topic);
    await kafka.java.deleteRecords(topic, 2);
    await runUntil("b", savepoint);
    expect(await kafka.java.values(topic)).toEqual(["b"]);
  });

  test("one that was never committed is still a loss", async () => {
    const crashes = [];
    for (const final of [true, false]) {
      const topic = await kafka.java.createTopic();
      const sink = exactlyOnce(kafka.bootstrapServers, topic, { transactionTimeoutMs: 3000 });
      const run = await openSink(sink);
      await run.write(["a"]);
      crashes.push({ topic, sink, checkpoint: await run.prepare(1, final) });
      run.crash();
    }
    for (const { topic } of crashes) await untilExpired(topic);
    // The log gives away the crash in mid-stop, and nothing vouches for the other.
    await kafka.java.deleteRecords(crashes[1].topic, 2);
    for (const { sink, checkpoint } of crashes) {
      await expect(openSink(sink, checkpoint)).rejects.toThrow("Data loss");
    }
  });
});
