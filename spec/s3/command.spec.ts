import { distributary, ORDERS_JOB } from "./support/command";
import {
  committedOrders,
  expectEachOnce,
  expectNothingUnfinished,
  putOrders,
} from "./support/orders";
import { credentials, until, useS3 } from "./support/server";

const server = useS3();

const watching = (root) => [ORDERS_JOB, "--", `${root}/in`, `${root}/out`, 0, 100];
function hasCommitted(root, count) {
  const known = new Map();
  return async () => (await committedOrders(server, `${root}/out`, known)).length >= count;
}

test("a job stops with a savepoint on S3, which is inspected, and goes on from it on threads", async () => {
  const root = server.newPrefix();
  const options = (name) => [
    ...["run", "--checkpoint-dir", `${root}/${name}`, "--checkpoint-interval", 500],
    ...["--savepoint-dir", `${root}/savepoints`],
  ];
  await putOrders(server, `${root}/in/1.csv`, 0, 1000);
  const first = distributary([...options("first"), ...watching(root)]);
  await until(hasCommitted(root, 1000));

  const rival = await distributary([...options("first"), ...watching(root)]).ended;
  expect(rival.output).toMatch(/checkpoint directory s3:.*first is in use by process/);
  first.stop();
  const [savepoint] = /s3:\S+savepoint-[\w-]+/.exec((await first.ended).output);

  const inspected = await distributary(["inspect", savepoint]).ended;
  expect(inspected).toMatchObject({ status: 0, output: expect.stringContaining("count") });
  const preview = await distributary(["inspect", savepoint, ...watching(root)]).ended;
  expect(preview).toMatchObject({ status: 0, output: expect.stringContaining(savepoint) });

  await putOrders(server, `${root}/in/2.csv`, 1000, 2000);
  const second = distributary([
    ...options("second"),
    "--threads",
    2,
    "--from",
    savepoint,
    ...watching(root),
  ]);
  await Promise.race([until(hasCommitted(root, 2000)), second.ended]);
  second.stop();
  expect((await second.ended).output).toMatch(/--from s3:/);
  expectEachOnce(await committedOrders(server, `${root}/out`), 2000);
  await expectNothingUnfinished(server, root);

  for (const key of await server.keys(root)) {
    const text = String(await server.get(`${root}/${key}`));
    expect(Object.values(credentials).filter((secret) => text.includes(secret))).toEqual([]);
  }
}, 300_000);

test("wrong credentials fail the job, and are not shown", async () => {
  const env = { AWS_SECRET_ACCESS_KEY: "wrong-secret", AWS_SESSION_TOKEN: "wrong-token" };
  const { status, output } = await distributary(["run", ...watching(server.newPrefix())], env)
    .ended;
  expect(status).toBe(1);
  expect(output).toMatch(/S3 could not .*Check the credentials/);
  expect(output).not.toMatch(/wrong-|TESTKEYID/);
});

test("a private Flink cluster refuses a savepoint on S3", async () => {
  const root = server.newPrefix();
  const run = distributary(["run", "--flink", "local", "--savepoint-dir", root, ...watching(root)]);
  expect((await run.ended).output).toMatch(/a private cluster has no plugin for s3:/);
});

test("a job's workers on Flink read and write S3", async () => {
  const root = server.newPrefix();
  await putOrders(server, `${root}/in/1.csv`, 0, 500);
  await putOrders(server, `${root}/in/2.csv`, 500, 1000);
  const run = distributary([
    ...["run", "--flink", "local", "--parallelism", 2, "--checkpoint-interval", 500],
    ...[ORDERS_JOB, "--", `${root}/in`, `${root}/out`],
  ]);
  expect(await run.ended).toMatchObject({ status: 0 });
  expectEachOnce(await committedOrders(server, `${root}/out`), 1000);
  await expectNothingUnfinished(server, root);
}, 900_000);
