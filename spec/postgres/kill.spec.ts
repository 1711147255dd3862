import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { buildSync } from "esbuild";
import { projectRoot, scratchDirectory } from "../support/files";
import { until, usePostgres } from "./support/postgres";
import { PASSWORD } from "./support/server";

const postgres = usePostgres({ wal_level: "logical" });
const sample = join(projectRoot, "samples/postgres");
const KILLS = 16;
const ROWS_BEFORE = 20_000;

/** Row `id` is the same whoever inserts it. Every 10th is for review, and every 70th too large for that. */
const insert = (from, to) => `
  INSERT INTO payments
  SELECT id, 'a' || id % 7, CASE WHEN id % 70 = 0 THEN 2000000 WHEN id % 10 = 0 THEN 10000 + id ELSE id % 100 END,
    to_timestamp(id) FROM generate_series(${from}, ${to}) id ON CONFLICT DO NOTHING`;

test("the sample writes every row once, across kills, changes of threads and a crash of the server", async () => {
  const { server, connection } = postgres;
  const directory = scratchDirectory();
  mkdirSync(join(directory, "node_modules"));
  symlinkSync(projectRoot, join(directory, "node_modules/distributary"), "junction");
  buildSync({ entryPoints: [join(sample, "main.ts")], outdir: directory, format: "cjs" });
  await server.query(readFileSync(join(sample, "schema.sql"), "utf8"));
  await server.query(insert(1, ROWS_BEFORE));

  let output = "";
  let job;
  function start(threads) {
    const flags = ["--checkpoints", "checkpoints", "--checkpoint-ms", "60", "--threads", threads];
    const env = { ...process.env, DATABASE_URL: connection };
    job = spawn(process.execPath, ["main.js", ...flags], { cwd: directory, env });
    job.stderr.on("data", (text) => (output += text));
  }
  async function kill() {
    if (!job.kill("SIGKILL")) throw new Error(`The job ended by itself: ${output}`);
    await once(job, "exit");
  }
  const watcher = { client: await server.connect() };
  async function count(table) {
    if (job.exitCode !== null) throw new Error(`The job ended by itself: ${output}`);
    return Number((await watcher.client.query(`SELECT count(*) FROM ${table}`)).rows[0].count);
  }
  async function progress() {
    const before = await count("reviews");
    await until(async () => (await count("reviews")) > before);
  }

  let last = ROWS_BEFORE;
  let isWriting = true;
  async function write() {
    // Rows that change are ones that the job has passed on, so that each change must be seen.
    const change = `UPDATE payments SET account = account || '' WHERE id = (
      SELECT max(id) FROM reviews WHERE id NOT IN (SELECT id FROM touched)) RETURNING id`;
    await server.query("CREATE TABLE touched (id int)");
    let client;
    while (isWriting) {
      try {
        client ??= await server.connect();
        await client.query(insert(last + 1, last + 25));
        last += 25;
        if (last % 500 === 0)
          await client.query(`WITH u AS (${change}) INSERT INTO touched TABLE u`);
      } catch {
        client = undefined; // The server is restarting.
      }
      await sleep(25);
    }
    await client?.end();
  }

  const writing = write();
  try {
    for (let round = 0; round < KILLS; round++) {
      start(round % 4 === 2 ? "2" : "1");
      await progress();
      if (round === 8) {
        await server.restart("SIGQUIT");
        watcher.client = await server.connect();
        await progress();
      }
      await sleep((round * 37) % 90);
      await kill();
    }
    isWriting = false;
    await writing;
    // This closes every window before its own.
    await server.query(
      `INSERT INTO payments VALUES (0, 'end', 10000, to_timestamp(${last + 600}))`,
    );
    start("1");
    await until(async () => (await count("reviews WHERE id = 0")) > 0);
    await until(async () => (await count(`totals WHERE minute > to_timestamp(${last - 60})`)) > 0);
    await until(async () => (await count("distributary_batches")) === 0);
  } finally {
    isWriting = false;
    job.kill("SIGKILL");
    await watcher.client.end();
  }

  const expectSame = async (actual, expected) => {
    const rows = await server.query(`${expected} ORDER BY 1, 2`);
    expect(rows.length).toBeGreaterThan(0);
    expect(await server.query(`${actual} ORDER BY 1, 2`)).toEqual(rows);
  };
  await expectSame(
    "SELECT account, minute, cents FROM totals",
    `SELECT account, date_trunc('minute', paid_at) AS minute, sum(cents) AS cents
     FROM payments WHERE id > 0 GROUP BY 1, 2`,
  );
  await expectSame(
    "SELECT id, cents FROM reviews",
    "SELECT id, cents FROM payments WHERE cents BETWEEN 10000 AND 999999",
  );
  await expectSame(
    `SELECT (record ->> 'id')::int AS id,
       CASE WHEN reason LIKE '%reviews_cents_check%' THEN 'check' ELSE reason END AS reason FROM dead_letters`,
    `SELECT id, 'check' AS reason FROM payments WHERE cents > 999999
     UNION ALL SELECT id, 'update' FROM touched`,
  );
  const saved = readdirSync(join(directory, "checkpoints"), {
    recursive: true,
    withFileTypes: true,
  })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), "utf8"));
  expect(saved.join()).toContain("payment_totals");
  expect(saved.join() + output).not.toContain(PASSWORD);
}, 300_000);
