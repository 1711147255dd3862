import { inspect } from "node:util";
import { OutputTag, RestartStrategies } from "distributary";
import { PostgresSink, PostgresSource } from "distributary/postgres";
import { TestDriver } from "distributary/testing";
import { RowEncoder } from "../../lib/connectors/postgres/sink/rows";
import { dice } from "../support/dice";
import { environment, failureOf } from "../support/jobs";
import { range, until, usePostgres } from "./support/postgres";
import { PASSWORD } from "./support/server";

// The server has default settings, but for some that change how it prints and reads values.
const postgres = usePostgres({ TimeZone: "Asia/Kathmandu", DateStyle: "SQL,DMY" });
const refused = new OutputTag("refused");
const sql = (text) => postgres.server.query(text);
const values = (text) => postgres.server.values(text);

/** Returns the dead letters. */
async function write(records, options, { deadLetters = true } = {}) {
  const { env } = environment();
  if (options.deliveryGuarantee === "exactly-once") env.enableCheckpointing(50);
  const sink = env
    .fromData(records)
    .sinkTo(PostgresSink.table({ connection: postgres.connection, ...options }));
  const letters = [];
  if (deadLetters)
    sink
      .sideOutputErrors(refused)
      .getSideOutput(refused)
      .addSink((one) => void letters.push(one));
  await env.execute();
  return letters;
}

const read = (table) =>
  environment()
    .env.fromSource(PostgresSource.table({ connection: postgres.connection, table }))
    .executeAndCollect();

test("the shapes of records with many optional properties are not kept for ever", () => {
  const columns = range(14).map((bit) => ({ name: `c${bit}`, type: { name: "int4" } }));
  const encoder = new RowEncoder({ name: "t", columns }, [], undefined);
  const shapeOf = (bits) => {
    const given = columns.filter((_, bit) => (bits >> bit) & 1);
    return encoder.encode(Object.fromEntries(given.map(({ name }) => [name, 1])), false).shape;
  };
  const first = shapeOf(3);
  expect(shapeOf(3)).toBe(first);
  for (let bits = 1; bits < 2 ** 14; bits++) shapeOf(bits);
  expect(shapeOf(3)).not.toBe(first);
  expect(shapeOf(3)).toEqual(first);
});

describe.each(["at-least-once", "exactly-once"])("%s", (deliveryGuarantee) => {
  beforeEach(() => sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public"));

  test.each([undefined, "id"])("values come back exactly, with the key %s", async (key) => {
    await sql(`CREATE DOMAIN big AS bigint; CREATE TABLE t (id int PRIMARY KEY, big big, exact numeric,
      real float8, at timestamptz, local timestamp, day date, bytes bytea, doc jsonb, words text[],
      grid bigint[], docs jsonb[], note text, yes bool)`);
    const row = {
      id: 1,
      big: -(2n ** 63n),
      exact: "12345678901234567890.000000000000000000001",
      real: 0.1 + 0.2,
      at: "2024-03-31T00:30:00.123456Z",
      local: "2024-03-31T02:30:00.000001",
      day: "2024-02-03",
      bytes: Buffer.from([0, 92, 255]),
      doc: { n: 2n ** 70n, list: [1.5, null, 'a"\\'] },
      words: ["a,b", "NULL", null, "", '{"}\\', " é😀"],
      grid: [
        [1n, null],
        [3n, 2n ** 62n],
      ],
      docs: [[1], { a: "b" }],
      note: "\\.\n\\N\ttab\r",
      yes: false,
    };
    const nulls = { ...Object.fromEntries(Object.keys(row).map((name) => [name, null])), id: 2 };
    const times = { id: 3, at: new Date(1), local: 86_400_000, real: -0 };
    expect(await write([row, nulls], { table: "t", key, deliveryGuarantee })).toEqual([]);
    await write([times], { table: "t", key, deliveryGuarantee });
    await sql(
      `INSERT INTO t (id, doc) VALUES (4, '[0.12345678901234567890123, 1.5000000000000000000]')`,
    );
    expect(await read("t")).toEqual([
      row,
      nulls,
      { ...nulls, ...times, at: "1970-01-01T00:00:00.001Z", local: "1970-01-02T00:00:00" },
      { ...nulls, id: 4, doc: ["0.12345678901234567890123", 1.5] },
    ]);
  });

  test("times of any era, and texts of any length, come back exactly", async () => {
    await sql("CREATE TABLE t (id int PRIMARY KEY, at timestamptz, note text)");
    const below = dice(1);
    let at = 0;
    const rows = range(3000).map((id) => ({
      id,
      at: (at = id % 5 === 0 ? (below(2e6) - 8e5) * 2e8 + below(2e8) : at + below(4e7)),
      note: ["x", "é", "\t", "\\"][below(4)].repeat(id === 1500 ? 600_000 : below(300)),
    }));
    await write(rows, { table: "t", deliveryGuarantee });
    expect(
      await sql(
        "SELECT id, (extract(epoch FROM at) * 1000)::float8 AS at, note FROM t ORDER BY id",
      ),
    ).toEqual(rows);
  });

  test.each([1, 3, 100])("the last record for a key wins, in batches of %i", async (maxRecords) => {
    await sql("CREATE TABLE t (id int PRIMARY KEY, n int CHECK (n > 0), note text DEFAULT 'new')");
    const records = [
      { id: 1, n: 1, note: "kept" },
      { id: 2, n: 1 },
      { id: 1, n: -1 },
      { id: 1, n: 2 },
      { id: 2, gone: true },
      { id: 3, gone: true },
      { id: 3, n: 3 },
      { id: 3, n: -3 },
      { n: 4 },
    ];
    const options = { table: "t", key: "id", deleteWhen: ({ gone }) => gone, maxRecords };
    const letters = await write(records, { ...options, deliveryGuarantee });
    expect(await read("t")).toEqual([
      { id: 1, n: 2, note: "kept" },
      { id: 3, n: 3, note: "new" },
    ]);
    expect(letters.map(({ value }) => value)).toEqual([records[2], records[7], records[8]]);
  });

  test("an update may leave out a column that an insert must give", async () => {
    await sql("CREATE TABLE t (id varchar(9) PRIMARY KEY, n int, name text NOT NULL)");
    const records = [
      { id: "a", n: 1, name: "x" },
      { n: 2, id: "a" },
      { id: "a" },
      { id: "b", n: 3 },
    ];
    const letters = await write(records, { table: "t", key: "id", deliveryGuarantee });
    expect(await read("t")).toEqual([{ id: "a", n: 2, name: "x" }]);
    expect(letters.map(({ value }) => value)).toEqual([records[3]]);
  });

  test.each([
    ["numeric(10,2)", "1.239", "2.001"],
    ["timestamptz(0)", new Date(1400), new Date(5600)],
    ["time(0)", "10:00:00.4", "11:00:00.6"],
  ])("a key that %s rounds finds its row", async (type, first, second) => {
    await sql(`CREATE TABLE t (id ${type} PRIMARY KEY, n int NOT NULL, note text)`);
    const records = [
      { id: first, n: 1 },
      { id: second, n: 2 },
      { id: first, gone: true },
      { id: second, note: "later" },
    ];
    const options = { table: "t", key: "id", deleteWhen: ({ gone }) => gone, deliveryGuarantee };
    expect(await write(records, options)).toEqual([]);
    expect(await sql("SELECT n, note FROM t")).toEqual([{ n: 2, note: "later" }]);
  });

  test("an update may leave out a column that a check or a domain asks for", async () => {
    await sql(`CREATE DOMAIN given AS text NOT NULL;
      CREATE TABLE t (id int PRIMARY KEY, sent bool, town text, CHECK (NOT sent OR town IS NOT NULL));
      CREATE TABLE u (id int PRIMARY KEY, sent bool, town given)`);
    const records = [
      { id: 1, sent: false, town: "Ely" },
      { id: 1, sent: true },
      { id: 2, sent: true },
    ];
    for (const table of ["t", "u"]) {
      const letters = await write(records, { table, key: "id", deliveryGuarantee });
      expect(await read(table)).toEqual([{ id: 1, sent: true, town: "Ely" }]);
      expect(letters.map(({ value }) => value)).toEqual([records[2]]);
    }
  });

  test.each([undefined, "id"])(
    "a type or a trigger may refuse a row with a code of its own, with the key %s",
    async (key) => {
      await sql(`CREATE TABLE t (id int PRIMARY KEY, query tsquery);
        CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
          AS 'BEGIN RAISE ''Not that one'' USING ERRCODE = ''45000''; END';
        CREATE TRIGGER refuse BEFORE INSERT ON t FOR EACH ROW WHEN (new.id = 3) EXECUTE FUNCTION refuse()`);
      const records = ["a", "a & & b", "c", "d"].map((query, at) => ({ id: at + 1, query }));
      const letters = await write(records, { table: "t", key, deliveryGuarantee });
      expect(await values("SELECT id FROM t ORDER BY id")).toEqual([1, 4]);
      expect(letters.map(({ error }) => error.message)).toEqual([
        expect.stringContaining("syntax error in tsquery"),
        expect.stringContaining("Not that one"),
      ]);
    },
  );

  test("a refused row is a dead letter with the server's reason, and the rest go in", async () => {
    await sql(`CREATE TABLE t (id int UNIQUE DEFERRABLE INITIALLY DEFERRED, code varchar(2))`);
    const bad = [
      { id: 5, code: "a" },
      { id: "x", code: "a" },
      { id: -1, code: "abc" },
      { id: -2, code: "\0" },
      { id: -3, code: "\ud800" },
      { id: -4, code: {} },
    ];
    const records = range(500).map((id) => ({ id, code: "ok" }));
    records.splice(250, 0, ...bad);
    const letters = await write(records, { table: "t", deliveryGuarantee, maxRecords: 200 });
    expect(await values("SELECT id FROM t ORDER BY id")).toEqual(range(500));
    expect(letters.map(({ value, error }) => [value, error.message])).toEqual(
      [/duplicate key/, /invalid input/, /too long/, /0x00/, /surrogate/, /"code" must be/].map(
        (reason, index) => [bad[index], expect.stringMatching(reason)],
      ),
    );
  });

  test.each(["NOT NULL", "CHECK (twice IS NOT NULL)"])(
    "an update may leave out what a generated column with %s is made of",
    async (constraint) => {
      await sql(`CREATE TABLE t (id int PRIMARY KEY, n int, note text,
        twice int GENERATED ALWAYS AS (2 * n) STORED ${constraint})`);
      const records = [
        { id: 1, n: 2 },
        { id: 1, note: "a" },
      ];
      expect(await write(records, { table: "t", key: "id", deliveryGuarantee })).toEqual([]);
      expect(await read("t")).toEqual([{ id: 1, n: 2, note: "a", twice: 4 }]);
    },
  );

  test("a sequence that has run out makes no dead letters, but fails the job", async () => {
    await sql(`CREATE TABLE t (id smallserial, n int); SELECT setval('t_id_seq', 32767)`);
    const { env } = environment();
    env.enableCheckpointing(50);
    env.setRestartStrategy(RestartStrategies.noRestart());
    const sink = PostgresSink.table({
      connection: postgres.connection,
      table: "t",
      deliveryGuarantee,
    });
    env
      .fromData([{ n: 1 }])
      .sinkTo(sink)
      .sideOutputErrors(refused)
      .getSideOutput(refused)
      .print();
    expect((await failureOf(env.execute())).message).toMatch(/maximum value of sequence/);
  });

  test("without dead letters a refused row fails the job, and is shown", async () => {
    await sql("CREATE TABLE t (id int CHECK (id > 0))");
    const { env } = environment();
    env.enableCheckpointing(1000);
    env.setRestartStrategy(RestartStrategies.noRestart());
    const options = { connection: postgres.connection, table: "t", deliveryGuarantee };
    env.fromData([{ id: 1 }, { id: -77 }]).sinkTo(PostgresSink.table(options));
    expect((await failureOf(env.execute())).message).toMatch(/t_id_check[^]*-77/);
  });

  test("names and values stay names and values", async () => {
    await sql(
      `CREATE SCHEMA "S p"; CREATE TABLE "S p"."a""; b'" ("x"") --" text PRIMARY KEY, "__proto__" text)`,
    );
    const rows = [JSON.parse(`{ "x\\") --": "'); $1", "__proto__": "\\\\N" }`)];
    const table = `S p.a"; b'`;
    await write(rows, { table, deliveryGuarantee });
    await write(rows, { table, deliveryGuarantee, key: 'x") --' });
    expect((await read(table)).map(Object.entries)).toEqual(rows.map(Object.entries));
    await sql(`DROP SCHEMA "S p" CASCADE`);
  });
});

describe("refusals", () => {
  beforeAll(() => sql("CREATE TABLE plain (id int, n int)"));

  test.each([
    [{ table: "absent" }, /no table "absent"/],
    [{ table: "plain", key: "nope" }, /no column "nope".*It has "id", "n"/],
    [{ table: "plain", columns: ["id", "nope"] }, /no column "nope"/],
    [{ table: "plain", key: "id" }, /no primary key or unique index on exactly "id"/],
  ])("%j is refused before any record", async (options, message) => {
    expect((await failureOf(write([], options))).message).toMatch(message);
  });

  test("a property without a column is no dead letter", async () => {
    const error = await failureOf(write([{ id: 1, other: 2 }], { table: "plain" }));
    expect(error.message).toMatch(/no column "other"/);
  });

  test("changes need wal_level = logical", async () => {
    const { env } = environment();
    env.enableCheckpointing(100);
    const options = { connection: postgres.connection, tables: ["plain"], slot: "s" };
    const error = await failureOf(
      env.fromSource(PostgresSource.changes(options)).executeAndCollect(),
    );
    expect(error.message).toMatch(/wal_level = logical, but the server has "replica"/);
  });

  test("no error shows the password, and a lost server is tried for a bounded time", async () => {
    const { connection, server } = postgres;
    const wrong = connection.replace(PASSWORD, `${PASSWORD}x`);
    const errors = [
      await failureOf(write([], { connection: wrong, table: "plain" })),
      await failureOf(
        write([], { connection: connection.replace(PASSWORD, `12/${PASSWORD}`), table: "plain" }),
      ),
    ];
    await server.stop();
    errors.push(await failureOf(write([], { table: "plain", outageTimeoutMs: 200 })));
    await server.start();
    expect(errors.map(({ message }) => message)).toEqual([
      expect.stringMatching(/password authentication failed/),
      expect.stringMatching(/encodeURIComponent/),
      expect.stringMatching(/after 200 ms of trying.*ECONNREFUSED/),
    ]);
    const sink = PostgresSink.table({ connection, table: "plain" });
    expect(inspect([errors, sink], { depth: null, showHidden: true })).not.toContain(PASSWORD);
  });
});

describe("exactly once", () => {
  beforeEach(() =>
    sql("DROP TABLE IF EXISTS t, distributary_batches; CREATE TABLE t (id int UNIQUE, n int)"),
  );
  const ids = () => values("SELECT id FROM t ORDER BY id");
  const sinkOf = (options = {}) =>
    PostgresSink.table({
      connection: postgres.connection,
      table: "t",
      deliveryGuarantee: "exactly-once",
      maxRecords: 2,
      ...options,
    });
  const drive = (topology) => TestDriver.start(topology, { patienceMs: 20_000 });
  const single = ({ rows }) => ({
    letters: rows.sinkTo(sinkOf()).sideOutputErrors(refused).getSideOutput(refused),
  });
  async function push(driver, ...some) {
    for (const id of some) await driver.push("rows", { id });
  }

  test("rows are visible at a checkpoint, also if the server crashed before it", async () => {
    const driver = await drive(single);
    await push(driver, 1, 2, 3);
    expect(await ids()).toEqual([]);
    await postgres.server.restart("SIGQUIT");
    await push(driver, 1, 4);
    await driver.restart();
    expect(await ids()).toEqual([1, 2, 3, 4]);
    await push(driver, 5);
    await driver.finish();
    expect(await ids()).toEqual([1, 2, 3, 4, 5]);
    expect(driver.values("letters").map(({ value }) => value)).toEqual([{ id: 1 }]);
    expect(await sql("TABLE distributary_batches")).toEqual([]);
  });

  test("rows of many blocks are written again from the compressed log", async () => {
    await sql("ALTER TABLE t ADD note text");
    const note = "é\t".repeat(200_000);
    const driver = await drive(single);
    for (const id of range(2)) await driver.push("rows", { id, note });
    await until(async () => (await sql("SELECT FROM distributary_batches")).length > 0);
    const [hasLz4] = await values(
      "SELECT count(*) > 0 FROM pg_settings WHERE 'lz4' = ANY (enumvals)",
    );
    expect(
      await values("SELECT pg_column_size(lines) < length(lines) / 2 FROM distributary_batches"),
    ).toEqual([hasLz4]);
    await postgres.server.restart("SIGQUIT");
    await driver.finish();
    expect(await values("SELECT note FROM t")).toEqual([note, note]);
  });

  test("a user who may not create the sink's own tables is told what to do", async () => {
    await sql(`CREATE SCHEMA closed; CREATE TABLE closed.t (id int);
      CREATE USER clerk PASSWORD '${PASSWORD}';
      GRANT USAGE ON SCHEMA closed TO clerk; GRANT INSERT ON closed.t TO clerk`);
    const connection = postgres.connection.replace("admin", "clerk");
    const options = { connection, table: "closed.t", deliveryGuarantee: "exactly-once" };
    const { message } = await failureOf(write([{ id: 1 }], options));
    expect(message).toMatch(/distributary_batches.*GRANT CREATE ON SCHEMA "closed"/);
    await sql("GRANT CREATE ON SCHEMA closed TO clerk");
    await write([{ id: 1 }], options);
    expect(await values("TABLE closed.t")).toEqual([1]);
  });

  test("the sink gives way to another writer, and reports the row that it then cannot write", async () => {
    const { env } = environment();
    env.enableCheckpointing(600_000);
    async function* rows() {
      yield* [{ id: 1 }, { id: 2 }];
      await until(
        async () =>
          (
            await sql(
              "SELECT FROM pg_stat_activity WHERE query LIKE 'SAVEPOINT%' AND state = 'idle in transaction' OR query LIKE '%pg_blocking' || '_pids%'",
            )
          ).length,
      );
      await sql("INSERT INTO t VALUES (2, 99) ON CONFLICT DO NOTHING");
      yield* [{ id: 3 }, { id: 4 }];
    }
    const sink = env.fromIterable(rows, { bounded: true, replayable: true }).sinkTo(sinkOf());
    // The last commit finds the conflict, so the dead letter comes of a restart.
    const letters = await sink.sideOutputErrors(refused).getSideOutput(refused).executeAndCollect();
    expect(await values("SELECT coalesce(n, id) FROM t ORDER BY id")).toEqual([1, 99, 3, 4]);
    expect(letters).toMatchObject([
      {
        value: { id: "2" },
        error: { message: expect.stringMatching(/duplicate key.*is kept in/) },
      },
    ]);
  });

  test("two sinks that write the same keys do not wait for each other for ever", async () => {
    const { env } = environment();
    env.enableCheckpointing(100);
    const rows = env.fromData(range(40).map((n) => ({ id: n % 4, n })));
    for (const maxRecords of [5, 7]) rows.sinkTo(sinkOf({ key: "id", maxRecords }));
    await env.execute();
    expect(await values("SELECT n FROM t ORDER BY id")).toEqual([36, 37, 38, 39]);
  });

  test("rows that follow a barrier stay out of its commit, and other instances can finish it", async () => {
    const open = async (subtask, parallelism, restoredStates) => {
      const { signal } = new AbortController();
      const clock = { now: () => 0, schedule: () => () => {} };
      const context = {
        operatorId: "sink",
        jobIdentity: "job",
        checkpointing: true,
        clock,
        signal,
      };
      const instance = { subtask, parallelism, restoredStates, currentOrigin() {} };
      const writer = await sinkOf().open({ ...context, ...instance });
      await writer.discardUncommitted();
      return writer;
    };
    const prepare = async (writer, ...some) => {
      for (const id of some) await writer.write({ id });
      return writer.prepareCommit({});
    };
    const writers = [await open(0, 2, []), await open(1, 2, [])];
    const first = await prepare(writers[0], 1, 2, 3);
    await prepare(writers[0], 4);
    await writers[0].commit(first);
    expect(await ids()).toEqual([1, 2, 3]);
    await prepare(writers[1], 5);
    const states = writers.map((writer) => writer.snapshotState());
    await prepare(writers[1], 6);
    for (const writer of writers) writer.close();

    const heirs = await Promise.all(range(3).map((subtask) => open(subtask, 3, states)));
    await heirs[2].commit(first);
    for (const heir of heirs) heir.close();
    expect(await ids()).toEqual([1, 2, 3, 4, 5]);
    await until(async () => (await sql("TABLE distributary_batches")).length === 0);

    await sql("DELETE FROM distributary_writers");
    expect((await failureOf(open(0, 1, states))).message).toMatch(/are gone from/);
  });
});
