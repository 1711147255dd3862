import { readdirSync } from "node:fs";
import { scratchDirectory } from "../support/files";
import { processesWith, TIMEOUT_MS, until } from "./support/cluster";
import { expectSuccess, numbersIn, small, startDistributary } from "./support/command";
import { fragileJob, pathIn } from "./support/fragile";

jest.setTimeout(TIMEOUT_MS);

/** Makes each program on Linux complain as it starts, the workers' shells among them. */
const NOISY = { LD_PRELOAD: "no-such-library.so" };

/** Runs a job on a private cluster, whose files go to a temporary folder of its own. */
function runLocally(...args) {
  const temporary = scratchDirectory();
  const command = ["run", "--flink", "local", "--parallelism", 2, ...args];
  return {
    ...startDistributary(command, { TMPDIR: temporary, ...NOISY }),
    leftovers: () => [
      ...readdirSync(temporary).filter((name) => name.startsWith("distributary")),
      ...processesWith(`${temporary}/distributary-flink`),
    ],
    processes: () => processesWith(`${temporary}/distributary-flink`),
  };
}

test("a private cluster runs the job, shows what it prints, and is removed", async () => {
  const run = runLocally(...small("prints"));
  const { status, stdout } = await run.ended;
  expect(status).toBe(0);
  expect(stdout.match(/printed \d/g)).toHaveLength(3);
  expect(run.leftovers()).toEqual([]);
});

test("SIGTERM stops the job with a savepoint, and removes the cluster", async () => {
  const [output, savepoints] = [scratchDirectory(), scratchDirectory()];
  const run = runLocally("--savepoint-dir", savepoints, ...small("windows", output));
  await until(() => numbersIn(output).length === 4);
  run.child.kill("SIGTERM");
  await run.ended;
  expect(readdirSync(savepoints)).toEqual([expect.stringMatching(/^savepoint-/)]);
  expect(run.leftovers()).toEqual([]);
});

test("no process outlives a client that is killed", async () => {
  const output = scratchDirectory();
  const run = runLocally(...small("windows", output));
  await until(() => numbersIn(output).length === 4);
  expect(run.processes().length).toBeGreaterThanOrEqual(6);
  run.child.kill("SIGKILL");
  await until(() => run.processes().length === 0);
});

test("the last checkpoint of a job that fails outlives the cluster", async () => {
  const { args, halfDone, next, expectExact } = fragileJob();
  const run = runLocally(...args);
  await halfDone();
  next("fail");
  const path = pathIn(await run.ended);
  expect(run.leftovers()).toEqual([expect.stringMatching(/^distributary-checkpoints-/)]);
  next("go on");
  expectSuccess(await runLocally("--from", path, ...args).ended);
  expectExact();
});
