import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { jvmOptions } from "../../lib/runners/flink/client/local-settings";
import { flinkJars, jdkTool } from "../../lib/runners/flink/client/toolchain";
import { realData, scratchDirectory } from "../support/files";
import { expectFlinksRows } from "../support/flights";
import { until, useFlink } from "./support/cluster";
import {
  committedLines,
  distributary,
  expectSuccess,
  job,
  numbersIn,
  small,
} from "./support/command";
import { useShop } from "./support/shop";

const flink = useFlink();
const newShop = useShop();

const SUMS = Array.from({ length: 10 }, (_, key) => 49_600 + 100 * key);

test("at parallelism 1 the flights job equals Flink's own, late records included", async () => {
  const output = scratchDirectory();
  const inputs = ["flights-2013-02.csv", "airlines.csv"].map((file) => realData("flights", file));
  expectSuccess(await flink.run(1, job("flights"), "--", ...inputs, output));
  expect(readdirSync(output)).toHaveLength(9);
  for (const name of readdirSync(output)) {
    expectFlinksRows(
      name,
      committedLines(output, name).map((line) => JSON.parse(line)),
    );
  }
});

test("at parallelism 2 every kind of operator equals the embedded engine, counts included", async () => {
  const shop = newShop();
  const { status, stdout, stderr } = await flink.run(2, ...shop.args);
  expectSuccess({ status, stderr });
  shop.expectExact();
  expect(stdout).toBe((await distributary("run", ...newShop().args)).stdout);
  expect(JSON.parse(stdout).sideOutputs.large).toBe(committedLines(shop.output, "large").length);
});

test("Flink's web page has the operators' names, and each tag's count while the job runs", async () => {
  const { rest } = flink.cluster;
  const output = scratchDirectory();
  const id = await flink.submit(2, ...small("alerts", output));
  await until(async () => (await rest.accumulators(id)).get("route: side output odd") === 2);
  const [vertex] = (await rest.job(id)).vertices;
  expect(vertex.name).toContain("numbers -> route -> odd ones");
  await until(async () => {
    const metrics = await rest.get<{ id }[]>(`/jobs/${id}/vertices/${vertex.id}/metrics`);
    return metrics.some((metric) => /route.+side.output.odd$/.test(metric.id));
  });
  expectSuccess(await flink.command("cancel", id));
  expect((await rest.job(id)).state).toBe("CANCELED");
});

test("what a job prints goes to the TaskManager, and its warnings to the client", async () => {
  const { status, stderr } = await flink.run(2, ...small("prints"));
  expect(status).toBe(0);
  expect(
    flink
      .output()
      .match(/printed \d/g)
      .sort(),
  ).toEqual(["printed 1", "printed 2", "printed 3"]);
  expect(stderr.match(/distributary: \[.*"unread"/g)).toHaveLength(1);
});

test("a firing far larger than the pipes does not deadlock", async () => {
  const output = scratchDirectory();
  expectSuccess(await flink.run(2, ...small("floods", output)));
  expect(numbersIn(output)).toEqual([(599_999 * 600_000) / 2]);
});

test("a job without checkpoints of its own still commits its output", async () => {
  const output = scratchDirectory();
  expectSuccess(await flink.run(2, ...small("sums", output)));
  expect(numbersIn(output)).toEqual(SUMS);
});

test("a source subtask without splits stalls no window, and draining fires the rest", async () => {
  const output = scratchDirectory();
  const id = await flink.submit(2, ...small("windows", output));
  await until(() => numbersIn(output).length === 4);
  await flink.stop(id, "--drain");
  expect(numbersIn(output)).toEqual([1, 2, 11, 12, 21]);
});

test("a savepoint fits a changed job by uid, and state that nothing takes is refused", async () => {
  const output = scratchDirectory();
  const id = await flink.submit(2, ...small("windows", output));
  await until(() => numbersIn(output).length === 4);
  const savepoint = await flink.stop(id);

  const renamed = await flink.run(2, "--from", savepoint, ...small("windows", output, "renamed"));
  expect(renamed).toMatchObject({ status: 1, stderr: expect.stringContaining("Cannot map") });

  const extended = await flink.submit(
    1,
    "--from",
    savepoint,
    ...small("windows", output, "extended"),
  );
  await flink.checkpointed(extended);
  await flink.stop(extended, "--drain");
  expect(numbersIn(output)).toEqual([1, 2, 11, 12, 21]);
});

test.each([
  ["no checkpoints", "", 1],
  ["checkpoints", "checkpointed", 6],
  ["a restart strategy", "twice", 3],
])("a user's exception arrives with its stack, in a job with %s", async (_, variant, runs) => {
  const { status, stderr } = await flink.run(1, ...small("throws", undefined, variant));
  expect(status).toBe(1);
  expect(stderr).toContain('Operator "look up" failed on the record 7');
  expect(stderr).toMatch(
    /RangeError: There is no customer 7\.\s+at .*lookUp.*spec\/flink\/jobs\/small\.ts:\d+/,
  );
  expect(await flink.cluster.rest.failures(/[0-9a-f]{32}/.exec(stderr)[0])).toHaveLength(runs);
});

test("a job with checkpoints gets over an error that passes", async () => {
  const output = scratchDirectory();
  expectSuccess(await flink.run(1, ...small("throwsOnce", output)));
  expect(numbersIn(output)).toEqual([1, 2, 3]);
});

test("a script that builds a different job on a worker is refused", async () => {
  const { status, stderr } = await flink.run(1, ...small("differs"));
  expect(status).toBe(1);
  expect(stderr).toContain("The script built a different job on a worker");
});

test("a jar runs under flink run, at the parallelism given there", async () => {
  const output = scratchDirectory();
  const jar = join(output, "sums.jar");
  expect(await distributary("jar", "--output", jar, ...small("sums", output))).toMatchObject({
    status: 0,
  });
  const java = [
    ...jvmOptions(output, join(output, "log")),
    "-cp",
    join(await flinkJars(() => {}), "*"),
  ];
  const { stdout } = await promisify(execFile)(
    jdkTool("java"),
    [...java, "org.apache.flink.client.cli.CliFrontend", "run", "-p", "3", jar],
    { env: { ...process.env, FLINK_CONF_DIR: flink.cluster.directory } },
  );
  const { vertices } = await flink.cluster.rest.job(/[0-9a-f]{32}/.exec(stdout)[0]);
  expect(vertices.map(({ parallelism }) => parallelism)).toEqual([3, 3]);
  expect(numbersIn(output)).toEqual(SUMS);
});
