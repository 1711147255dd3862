import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { scratchDirectory } from "../support/files";
import { until, useFlink } from "./support/cluster";
import { committedLines, expectSuccess, numbersIn, small } from "./support/command";
import { ORDERS, useShop } from "./support/shop";

const flink = useFlink();
const newShop = useShop();

const failuresOf = (id) => flink.cluster.rest.failures(id);

test("the output is exact after SIGKILL of a Node worker, and then of a TaskManager", async () => {
  const shop = newShop(ORDERS / 4);
  const id = await flink.submit(2, ...shop.args);
  await shop.firstRows();

  shop.allow(ORDERS / 2);
  process.kill(shop.busyWorker(), "SIGKILL");
  await until(async () => (await failuresOf(id)).length > 0);
  expect((await failuresOf(id))[0].stacktrace).toContain("The Node process exited with status 137");
  await flink.checkpointed(id);

  shop.allow((ORDERS * 3) / 4);
  const orphans = flink.killTaskManager();
  await until(() => !flink.workers().some(({ pid }) => orphans.includes(pid)));
  shop.allow(ORDERS);
  await flink.finished(id);
  expect((await failuresOf(id)).length).toBeGreaterThan(1);
  shop.expectExact();
  await flink.cluster.addTaskManager();
});

test("the output is exact after savepoints restored from parallelism 2 to 3, and to 1", async () => {
  const shop = newShop(ORDERS / 4);
  const first = await flink.submit(2, ...shop.args);
  await shop.firstRows();
  shop.allow(ORDERS / 2);
  const second = await flink.submit(3, "--from", await flink.stop(first), ...shop.args);
  await flink.checkpointed(second);
  shop.allow((ORDERS * 3) / 4);
  const savepoint = await flink.stop(second);
  shop.allow(ORDERS);
  expectSuccess(await flink.run(1, "--from", savepoint, ...shop.args));
  shop.expectExact();
});

test("the output is whole after SIGKILL just before the last commit", async () => {
  const output = scratchDirectory();
  expectSuccess(await flink.run(2, ...small("diesAtCommit", output)));
  expect(existsSync(join(output, "marker"))).toBe(true);
  expect(numbersIn(output)).toEqual([1, 2, 3, 4, 5]);
  expect(readdirSync(join(output, "rows")).filter((name) => name.startsWith("."))).toEqual([]);
});

test("each processing-time timer takes effect once, across a crash and a savepoint", async () => {
  const output = scratchDirectory();
  const ticks = () => committedLines(output, "rows").map((line) => JSON.parse(line));
  const first = await flink.submit(2, ...small("ticks", output));
  await until(() => ticks().length > 0);
  flink.killWorkers();
  await until(async () => (await failuresOf(first)).length > 0);
  await flink.checkpointed(first);
  const second = await flink.submit(
    3,
    "--from",
    await flink.stop(first),
    ...small("ticks", output),
  );
  await until(() => ticks().length >= 160);
  await flink.stop(second);
  const expected = [..."abcd"].flatMap((key) =>
    Array.from({ length: 40 }, (_, n) => `${key}${n + 1}`),
  );
  expect(ticks().sort()).toEqual(expected.sort());
});

describe("a worker that is stuck in user code, with its pipe full,", () => {
  async function submitStuckJob() {
    const output = scratchDirectory();
    const id = await flink.submit(2, ...small("hangs", output));
    await until(() => readdirSync(output).length === 2);
    return id;
  }

  test("ends when its job is cancelled", async () => {
    expectSuccess(await flink.command("cancel", await submitStuckJob()));
    await until(() => flink.workers().length === 0);
    expect(flink.cluster.processes.size).toBe(3);
  });

  test("ends when its TaskManager is killed", async () => {
    await submitStuckJob();
    const orphans = flink.killTaskManager();
    expect(orphans.length).toBeGreaterThanOrEqual(2);
    await until(() => !flink.workers().some(({ pid }) => orphans.includes(pid)));
    await flink.cluster.addTaskManager();
  });
});

test("a job waits for a new TaskManager when it has lost one that it needs", async () => {
  const output = scratchDirectory();
  const id = await flink.submit(4, ...small("windows", output));
  await until(() => numbersIn(output).length === 4);
  flink.killTaskManager();
  await until(async () => (await failuresOf(id)).length > 0);
  await flink.cluster.addTaskManager();
  await flink.checkpointed(id);
  await flink.stop(id, "--drain");
  expect(numbersIn(output)).toEqual([1, 2, 11, 12, 21]);
});
