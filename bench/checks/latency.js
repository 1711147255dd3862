// A record on a quiet live source reaches its sink in under 5 ms at the 99th percentile. The next
// record is sent only after the last has arrived, so an engine that waits for a batch gets none.
const assert = require("node:assert/strict");
const { EventEmitter, on, once } = require("node:events");
const { createServer } = require("node:net");
const { setTimeout: sleep } = require("node:timers/promises");
const { OutputTag, StreamExecutionEnvironment } = require("../..");
const { check } = require("../support/check");
const { percentile } = require("../support/statistics");

const PAUSE_MS = 2;
const PATIENCE_MS = 10_000;

/** Each gives a stream of lines, and `connect`, which waits until lines can be sent to it. */
const SOURCES = {
  async iterable(env) {
    const feed = new EventEmitter();
    const events = on(feed, "line");
    const stream = env.fromIterable(async function* () {
      for await (const [line] of events) {
        if (line === undefined) return;
        yield line;
      }
    });
    const send = (line) => feed.emit("line", line);
    return { stream, connect: async () => ({ send, end: () => send(undefined) }) };
  },

  async socket(env) {
    const server = createServer({ noDelay: true }).listen(0, "127.0.0.1");
    await once(server, "listening");
    const connection = once(server, "connection");
    async function connect() {
      const [socket] = await connection;
      server.close();
      return { send: (line) => socket.write(`${line}\n`), end: () => socket.end() };
    }
    return { stream: env.socketTextStream("127.0.0.1", server.address().port), connect };
  },
};

async function measure({ source, records }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const { stream, connect } = await SOURCES[source](env);
  const urgent = new OutputTag("urgent");
  const sink = new EventEmitter();
  stream
    .map((line) => ({ id: Number(line) }))
    .keyBy((record) => record.id % 10)
    .process((record, ctx) => ctx.output(urgent, record))
    .getSideOutput(urgent)
    .addSink((record) => void sink.emit("record", record.id, performance.now()));

  const latencies = [];
  async function feed() {
    const { send, end } = await connect();
    for (let id = 0; id < records; id++) {
      await sleep(PAUSE_MS);
      const arrival = once(sink, "record", { signal: AbortSignal.timeout(PATIENCE_MS) });
      const sentAt = performance.now();
      send(String(id));
      const [arrivedId, arrivedAt] = await arrival;
      assert.equal(arrivedId, id);
      latencies.push(arrivedAt - sentAt);
    }
    end();
  }
  await Promise.all([env.execute(), feed()]);
  return { medianMs: percentile(latencies, 0.5), p99Ms: percentile(latencies, 0.99) };
}

check({
  runs: { measure },
  async main({ small, run, report }) {
    for (const source of Object.keys(SOURCES)) {
      const { medianMs, p99Ms } = await run("measure", { source, records: small ? 50 : 2000 });
      report(`${source}, median ms`, medianMs);
      report(`${source}, ms at the 99th percentile`, p99Ms, { under: 5 });
    }
  },
});
