// The exactly-once sink writes at no less than 70% of the rate of one bare COPY from Node, and 20
// times that of an awaited INSERT for each record. It starts the server of spec/postgres, with
// PostgreSQL's default settings.
const assert = require("node:assert/strict");
const { mkdtempSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { pipeline } = require("node:stream/promises");
const { Client } = require("pg");
const copyStreams = require("pg-copy-streams");
const { StreamExecutionEnvironment } = require("../..");
const { PostgresSink } = require("distributary/postgres");
const { check } = require("../support/check");

const TABLE =
  "CREATE TABLE orders (id bigint, customer text, cents int, placed timestamptz, note text)";
const ROWS_PER_CHUNK = 1000;

const orderOf = (id) => ({
  id,
  customer: `customer ${id % 1000}`,
  cents: id % 10_000,
  placed: new Date(1_700_000_000_000 + id * 10),
  note: "Leave it with the neighbour if nobody is at home",
});

async function sink({ url, records }) {
  const directory = mkdtempSync(join(tmpdir(), "distributary-bench-"));
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  env.enableCheckpointing(1000, { directory });
  env
    .fromSequence(1, records)
    .map(orderOf)
    .sinkTo(
      PostgresSink.table({ connection: url, table: "orders", deliveryGuarantee: "exactly-once" }),
    )
    .uid("orders");
  await env.execute().finally(() => rmSync(directory, { recursive: true }));
}

async function withClient(url, work) {
  const client = new Client(url);
  await client.connect();
  await work(client).finally(() => client.end());
}

/** One statement and one transaction. It knows its columns, and escapes nothing. */
function copy({ url, records }) {
  function* chunks() {
    for (let first = 1; first <= records; first += ROWS_PER_CHUNK) {
      let text = "";
      for (let index = first; index < first + ROWS_PER_CHUNK; index++) {
        const { id, customer, cents, placed, note } = orderOf(index);
        text += `${id}\t${customer}\t${cents}\t${placed.toISOString()}\t${note}\n`;
      }
      yield text;
    }
  }
  return withClient(url, (client) =>
    pipeline(chunks(), client.query(copyStreams.from("COPY orders FROM STDIN"))),
  );
}

function inserts({ url, records }) {
  const statement = { name: "insert", text: "INSERT INTO orders VALUES ($1, $2, $3, $4, $5)" };
  return withClient(url, async (client) => {
    for (let id = 1; id <= records; id++)
      await client.query({ ...statement, values: Object.values(orderOf(id)) });
  });
}

check({
  runs: { sink, copy, inserts },
  async main({ small, run, alternate, report }) {
    require("tsx/cjs");
    const server = await require("../../spec/postgres/support/server").Server.create();
    const contestant = (name, records) => async () => {
      await server.query(`DROP TABLE IF EXISTS orders; ${TABLE}`);
      await server.query("CHECKPOINT");
      const { seconds, cpuSeconds } = await run(name, { url: server.url, records });
      const [{ count, sum }] = await server.query("SELECT count(*), sum(id) FROM orders");
      assert.deepEqual([Number(count), Number(sum)], [records, (records * (records + 1)) / 2]);
      return { rate: records / seconds, cpu: (cpuSeconds * 1e6) / records };
    };
    try {
      const records = small ? 20_000 : 2_000_000;
      const results = await alternate({
        sink: contestant("sink", records),
        copy: contestant("copy", records),
        inserts: contestant("inserts", records / 400),
      });
      for (const [name, { rate, cpu }] of Object.entries(results)) {
        report(`${name}, records a second`, rate);
        report(`${name}, Node's CPU seconds for a million records`, cpu);
      }
      const { rate } = results.sink;
      report("sink against COPY", rate / results.copy.rate, { atLeast: 0.7 });
      report("sink against an INSERT for each record", rate / results.inserts.rate, {
        atLeast: 20,
      });
    } finally {
      await server.destroy();
    }
  },
});
