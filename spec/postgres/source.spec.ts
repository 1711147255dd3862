import { OutputTag, SideInput } from "distributary";
import { PostgresSource } from "distributary/postgres";
import { TestDriver } from "distributary/testing";
import { dice } from "../support/dice";
import { scratchDirectory } from "../support/files";
import { environment, failureOf } from "../support/jobs";
import { range, until, usePostgres } from "./support/postgres";
import { PASSWORD } from "./support/server";

const postgres = usePostgres({ wal_level: "logical", TimeZone: "America/St_Johns" });
const sql = (text) => postgres.server.query(text);
const failed = new OutputTag("failed");
const changesOf = (options = {}) =>
  PostgresSource.changes({ connection: postgres.connection, tables: ["t"], slot: "s", ...options });

const jobs = [];
afterEach(() => Promise.allSettled(jobs.splice(0).map((job) => job.cancel())));

beforeEach(async () => {
  await until(
    async () => (await sql("SELECT FROM pg_replication_slots WHERE active")).length === 0,
  );
  await sql("SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots");
  await sql("DROP PUBLICATION IF EXISTS s; DROP TABLE IF EXISTS t, u");
});

async function follow({ directory = undefined, intervalMs = 50, ...options } = {}) {
  const { env, warnings } = environment();
  env.enableCheckpointing(intervalMs, { directory });
  const [seen, letters] = [[], []];
  const changes = env.fromSource(changesOf(options)).uid("changes").sideOutputErrors(failed);
  changes.addSink((change) => void seen.push(change));
  changes.getSideOutput(failed).addSink((letter) => void letters.push(letter));
  const job = await env.executeAsync();
  jobs.push(job);
  let failure;
  job.getJobExecutionResult().catch((error) => (failure = error));
  const reach = (count) =>
    until(() => (failure ? Promise.reject(failure) : seen.length + letters.length >= count));
  return { job, seen, letters, warnings, reach };
}

const openSource = (source) =>
  source.open({ checkpointing: true, signal: new AbortController().signal, copy: structuredClone });

describe("table", () => {
  test("it resumes after any row, in the order of a key of several columns", async () => {
    await sql(`CREATE TABLE t (n int, a text, PRIMARY KEY (a, n));
      INSERT INTO t SELECT i, 'k' || i % 3 FROM generate_series(1, 12) i`);
    const source = PostgresSource.table({
      connection: postgres.connection,
      table: "t",
      pageSize: 5,
    });
    const reader = await openSource(source);
    let [{ start: position }] = reader.listSplits(new Map());
    const rows = [];
    for (let take = 0; ; take++) {
      const split = reader.openSplit("", position);
      const batch = await split.read();
      split.close();
      if (!batch) break;
      const taken = batch.records.slice(0, take);
      rows.push(...taken);
      position = batch.positionAfter(taken.length);
    }
    expect(rows).toEqual(await sql("SELECT * FROM t ORDER BY a, n"));
  });

  test("it feeds a side input in the test kit, across a restart", async () => {
    await sql("CREATE TABLE t (id int PRIMARY KEY, name text); INSERT INTO t VALUES (1, 'one')");
    const topology = ({ ids }, env) => {
      const rows = env.fromSource(
        PostgresSource.table({ connection: postgres.connection, table: "t" }),
      );
      const names = SideInput.map(rows.map(({ id, name }) => [id, name]));
      const look = (id, ctx, out) => out.collect(ctx.sideInput(names).get(id));
      return { named: ids.process(look).withSideInputs(names) };
    };
    const driver = await TestDriver.start(topology, { patienceMs: 20_000 });
    await driver.restart();
    await driver.push("ids", 1);
    await driver.finish();
    expect(driver.values("named")).toEqual(["one"]);
  });

  test("inherited rows are read, and one that repeats a key at a page's end is not skipped", async () => {
    await sql(`CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE u () INHERITS (t);
      INSERT INTO t VALUES (1), (3); INSERT INTO u VALUES (2)`);
    const source = PostgresSource.table({
      connection: postgres.connection,
      table: "t",
      pageSize: 2,
    });
    const read = () => environment().env.fromSource(source).executeAndCollect();
    expect(await read()).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
    await sql("INSERT INTO t VALUES (2)");
    expect((await failureOf(read())).message).toMatch(/several rows with the key "2"/);
  });

  test("a table without a primary key is refused", async () => {
    await sql("CREATE TABLE t (id int)");
    const source = PostgresSource.table({ connection: postgres.connection, table: "t" });
    expect((await failureOf(openSource(source))).message).toMatch(/no primary key/);
  });
});

describe("changes", () => {
  test("it gives the rows and then each change, across a restart of the server", async () => {
    await sql(`CREATE TABLE t (id bigint PRIMARY KEY, at timestamptz);
      CREATE TABLE u (a int, b text, n int, PRIMARY KEY (a, b)) PARTITION BY HASH (a);
      CREATE TABLE u0 PARTITION OF u FOR VALUES WITH (MODULUS 1, REMAINDER 0);
      ALTER TABLE u REPLICA IDENTITY FULL; ALTER TABLE u0 REPLICA IDENTITY FULL;
      INSERT INTO t VALUES (1, NULL); INSERT INTO u VALUES (1, 'x', 1)`);
    const { job, seen, letters, reach, warnings } = await follow({
      tables: ["t", "u"],
      intervalMs: 600_000,
    });
    await reach(2);
    await sql(`UPDATE t SET at = '2024-01-01 01:00:00.000001+01'; UPDATE u SET n = 2`);
    await reach(4);
    await postgres.server.restart();
    await sql("ALTER TABLE t DROP at; UPDATE t SET id = 2; DELETE FROM u; TRUNCATE t");
    await reach(8);
    await job.cancel();
    const [one, two] = [1, 2].map((n) => ({ a: 1, b: "x", n }));
    expect(seen).toEqual([
      { op: "snapshot", table: "t", key: 1n, row: { id: 1n, at: null } },
      { op: "snapshot", table: "u", key: [1, "x"], row: one },
      { op: "update", table: "t", key: 1n, row: { id: 1n, at: "2024-01-01T00:00:00.000001Z" } },
      { op: "update", table: "u", key: [1, "x"], row: two, before: one },
      { op: "delete", table: "t", key: 1n },
      { op: "insert", table: "t", key: 2n, row: { id: 2n } },
      { op: "delete", table: "u", key: [1, "x"], before: two },
    ]);
    expect(letters).toMatchObject([{ value: { op: "truncate", table: "t" } }]);
    expect(warnings).toEqual([]);
  });

  test("there is no gap or overlap, wherever it is interrupted while the tables change", async () => {
    // The order of these keys is not that of their text.
    await sql(`CREATE TABLE t (id int PRIMARY KEY, version int); CREATE TABLE u (LIKE t INCLUDING ALL);
      INSERT INTO t SELECT i, 0 FROM generate_series(1, 30, 2) i; INSERT INTO u TABLE t`);
    const client = await postgres.server.connect();
    const below = dice(5);
    const change = () => {
      const [table, id, other] = [["t", "u"][below(2)], below(30), below(30)];
      return [
        `INSERT INTO ${table} VALUES (${id}, 0) ON CONFLICT (id) DO UPDATE SET version = ${table}.version + 1`,
        `UPDATE ${table} SET version = version + 1 WHERE id % 4 = ${id % 4}`,
        `DELETE FROM ${table} WHERE id = ${id}`,
        `UPDATE ${table} SET id = ${other} WHERE id = ${id} AND NOT EXISTS (SELECT FROM ${table} WHERE id = ${other})`,
      ][below(4)];
    };
    const mirror = { t: new Map(), u: new Map() };
    const ops = new Set();
    function apply({ op, table, key, row }) {
      ops.add(op);
      const known = mirror[table].get(key);
      expect([op, known !== undefined]).toEqual([op, op === "update" || op === "delete"]);
      if (op === "update") expect(row.version).toBe(known.version + 1);
      if (row) mirror[table].set(key, row);
      else mirror[table].delete(key);
    }

    const reader = await openSource(changesOf({ tables: ["t", "u"], pageSize: 6 }));
    let [{ start: position }] = reader.listSplits(new Map());
    for (let round = 0, isCaughtUp = false; !isCaughtUp; round++) {
      const split = reader.openSplit("", position);
      for (let isInterrupted = false; !isInterrupted && !isCaughtUp;) {
        const batch = await split.read();
        isInterrupted = round < 16 && batch.records.length > 0;
        const taken = batch.records.slice(0, isInterrupted ? 1 + below(9) : undefined);
        taken.forEach(apply);
        position = batch.positionAfter(taken.length);
        isCaughtUp = round >= 16 && batch.caughtUp;
      }
      split.close();
      reader.close();
      if (round < 16) await client.query(range(4).map(change).join(";"));
    }
    await client.end();
    expect(ops.size).toBe(4);
    for (const table of ["t", "u"]) {
      const rows = [...mirror[table].values()].sort((a, b) => a.id - b.id);
      expect(rows).toEqual(await sql(`SELECT * FROM ${table} ORDER BY id`));
    }
  });

  test("the slot moves only with checkpoints, and also while the table is quiet", async () => {
    await sql(
      "CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE u (n int); INSERT INTO t VALUES (0)",
    );
    const isPast = async (lsn) =>
      (
        await sql(
          `SELECT FROM pg_replication_slots WHERE slot_name = 's' AND confirmed_flush_lsn >= '${lsn}'`,
        )
      ).length > 0;
    const now = async () => (await postgres.server.values("SELECT pg_current_wal_lsn()"))[0];
    const rare = await follow({ intervalMs: 600_000 });
    await rare.reach(1);
    await sql("INSERT INTO t VALUES (1)");
    const lsn = await now();
    await until(
      async () => (await sql(`SELECT FROM pg_stat_replication WHERE write_lsn >= '${lsn}'`)).length,
    );
    expect(await isPast(lsn)).toBe(false);
    await rare.job.cancel();

    const { job, reach } = await follow();
    await reach(2);
    await sql("INSERT INTO u VALUES (1)");
    const later = await now();
    await until(() => isPast(later));
    await job.cancel();
  });

  test("a table that is added is read, and a slot that has lost changes is refused", async () => {
    await sql(`CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE u (id int PRIMARY KEY);
      INSERT INTO t VALUES (1); INSERT INTO u VALUES (7)`);
    const directory = scratchDirectory();
    const first = await follow({ directory });
    await first.reach(1);
    await first.job.stopWithSavepoint(false, scratchDirectory());
    await sql("INSERT INTO t VALUES (2); INSERT INTO u VALUES (8)");
    const second = await follow({ directory, tables: ["t", "u"] });
    await second.reach(3);
    await second.job.stopWithSavepoint(false, scratchDirectory());
    expect(second.seen.map(({ op, key }) => `${op} ${key}`)).toEqual([
      "snapshot 7",
      "snapshot 8",
      "insert 2",
    ]);

    const refusal = async () => (await failureOf((await follow({ directory })).reach(1))).message;
    await until(
      async () => (await sql("SELECT FROM pg_replication_slots WHERE active")).length === 0,
    );
    await sql("SELECT pg_drop_replication_slot('s')");
    expect(await refusal()).toMatch(/"s" is gone.*new uid/);
    await sql("SELECT pg_create_logical_replication_slot('s', 'pgoutput')");
    expect(await refusal()).toMatch(/past the checkpoint's/);
  });

  test.each([
    ["replaced", "FOR TABLE t", "ALTER TABLE t RENAME TO u; CREATE TABLE t (LIKE u INCLUDING ALL)"],
    ["replaced", "FOR ALL TABLES", "DROP TABLE t; CREATE TABLE t (id int PRIMARY KEY)"],
    ["no longer in the publication", "FOR TABLE t", "ALTER PUBLICATION s DROP TABLE t"],
  ])("a table that is %s fails the running job, %s", async (problem, published, command) => {
    await sql(`CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1);
      CREATE PUBLICATION s ${published}`);
    const { reach } = await follow();
    await reach(1);
    await sql("INSERT INTO t VALUES (2)");
    await reach(2);
    await sql(`${command}; INSERT INTO t VALUES (3)`);
    expect((await failureOf(reach(3))).message).toMatch(new RegExp(`"t" .*${problem}.*new uid`));
  });

  const PARTITIONED = `CREATE TABLE t (id int PRIMARY KEY, n int) PARTITION BY HASH (id);
    CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 1, REMAINDER 0)`;

  test.each([
    [
      "a publication that lists columns",
      "CREATE TABLE t (id int PRIMARY KEY, n int); CREATE PUBLICATION s FOR TABLE t (id)",
      /leaves out some rows, columns/,
    ],
    [
      "a publication that names partitions",
      `${PARTITIONED}; CREATE PUBLICATION s FOR TABLE t`,
      /ALTER PUBLICATION "s" SET \(publish_via_partition_root\)/,
    ],
    [
      "a partition that logs less than its table",
      `${PARTITIONED}; ALTER TABLE t REPLICA IDENTITY FULL`,
      /ALTER TABLE t0 REPLICA IDENTITY FULL/,
    ],
  ])("%s is refused before any row", async (_, setup, message) => {
    await sql(`${setup}; INSERT INTO t VALUES (1, 1)`);
    const start = async () => (await follow()).reach(1);
    expect((await failureOf(start())).message).toMatch(message);
  });

  test("rows that a policy hides are not left out of the snapshot in silence", async () => {
    await sql(`CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1), (2);
      ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY some_rows ON t USING (id = 1);
      CREATE USER reader REPLICATION PASSWORD '${PASSWORD}'; GRANT SELECT ON t TO reader;
      CREATE PUBLICATION s FOR TABLE t`);
    const connection = postgres.connection.replace("admin", "reader");
    const start = async () => (await follow({ connection })).reach(1);
    expect((await failureOf(start())).message).toMatch(/row security.*BYPASSRLS/);
    await sql("ALTER USER reader BYPASSRLS");
    const { job, seen, reach } = await follow({ connection });
    await reach(2);
    await job.cancel();
    expect(seen.map(({ key }) => key)).toEqual([1, 2]);
  });

  test.each([
    ["plain", "CREATE TABLE t (id int PRIMARY KEY, n int)"],
    ["partitioned", PARTITIONED],
  ])("a %s table that is rewritten while another is read does not look empty", async (_, setup) => {
    await sql(`CREATE TABLE u (id int PRIMARY KEY); ${setup}; INSERT INTO t VALUES (1, 1)`);
    const source = changesOf({ tables: ["u", "t"] });
    const first = await openSource(source);
    const [{ start }] = first.listSplits(new Map());
    const split = first.openSplit("", start);
    const position = (await split.read()).positionAfter(0);
    await sql("ALTER TABLE t ALTER n TYPE bigint");
    const error = await failureOf(split.read().finally(() => first.close()));
    expect(error.message).toMatch(/"t" was rewritten/);
    expect(error.recoverable).not.toBe(false);

    const second = await openSource(source);
    const { records } = await second.openSplit("", position).read();
    second.close();
    expect(records).toMatchObject([{ op: "snapshot", row: { id: 1, n: 1n } }]);
  });

  test("it feeds SideInput.table, which keeps a large value that an update leaves out", async () => {
    await sql(`CREATE TABLE t (id int PRIMARY KEY, n int, body text); ALTER TABLE t ALTER body SET STORAGE EXTERNAL;
      INSERT INTO t SELECT i, 0, repeat('x', 9000) FROM generate_series(1, 2) i`);
    const topology = ({ ticks }, env) => {
      const table = SideInput.table(env.fromSource(changesOf()));
      const look = (_, ctx, out) => out.collect([...ctx.sideInput(table).values()]);
      return { tables: ticks.process(look).withSideInputs(table) };
    };
    const driver = await TestDriver.start(topology, { patienceMs: 20_000 });
    await driver.push("ticks", 0);
    expect(driver.values("tables")[0]).toHaveLength(2);
    await sql("UPDATE t SET n = 1 WHERE id = 1; DELETE FROM t WHERE id = 2");
    await driver.restart();
    await driver.push("ticks", 0);
    await driver.finish();
    expect(driver.values("tables").at(-1)).toEqual([{ id: 1, n: 1, body: "x".repeat(9000) }]);
    expect(driver.warnings()).toMatchObject([{ code: "postgres-partial-update" }]);
  });

  test("with REPLICA IDENTITY FULL an update has its large values", async () => {
    await sql(`CREATE TABLE t (id int PRIMARY KEY, n int, body text); ALTER TABLE t ALTER body SET STORAGE EXTERNAL;
      ALTER TABLE t REPLICA IDENTITY FULL; INSERT INTO t VALUES (1, 0, repeat('x', 9000))`);
    const { job, seen, reach, warnings } = await follow();
    await reach(1);
    await sql("UPDATE t SET n = 1");
    await reach(2);
    await job.cancel();
    expect(seen[1].row).toEqual({ ...seen[0].row, n: 1 });
    expect(warnings).toEqual([]);
  });
});
