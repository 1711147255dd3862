import { usePostgres } from "../postgres/support/postgres";
import { until, useFlink } from "./support/cluster";

const flink = useFlink();
const postgres = usePostgres({ wal_level: "logical" });

const ACCOUNTS = 60;

test("each change is written once, across SIGKILL and a change of parallelism", async () => {
  const { server, connection } = postgres;
  await server.query(`
    CREATE TABLE accounts (id int PRIMARY KEY, version int);
    CREATE TABLE copies (LIKE accounts INCLUDING ALL);
    CREATE TABLE history (LIKE accounts);
    INSERT INTO accounts SELECT generate_series(1, ${ACCOUNTS}), 0`);
  const update = () => server.query("UPDATE accounts SET version = version + 1");
  const written = (count) =>
    until(async () => (await server.query("TABLE history")).length >= count);
  const job = ["spec/flink/jobs/postgres.ts", "--", connection];

  const first = await flink.submit(2, ...job);
  await written(ACCOUNTS);
  await update();
  flink.killWorkers();
  await update();
  await written(3 * ACCOUNTS);
  await update();
  const second = await flink.submit(3, "--from", await flink.stop(first), ...job);
  await server.query("DELETE FROM accounts WHERE id <= 10");
  await written(4 * ACCOUNTS + 10);
  await flink.stop(second);

  const sorted = (table) => server.query(`SELECT * FROM ${table} ORDER BY id`);
  expect(await sorted("copies")).toEqual(await sorted("accounts"));
  expect(
    await server.values(
      "SELECT array_agg(version ORDER BY version) FROM history GROUP BY id ORDER BY id",
    ),
  ).toEqual([...Array(10).fill([-1, 0, 1, 2, 3]), ...Array(ACCOUNTS - 10).fill([0, 1, 2, 3])]);
});
