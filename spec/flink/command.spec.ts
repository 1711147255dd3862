import { scratchDirectory } from "../support/files";
import { until, useFlink } from "./support/cluster";
import { expectSuccess, numbersIn, small, startDistributary } from "./support/command";
import { fragileJob, pathIn } from "./support/fragile";

const flink = useFlink();

/** Follows an endless job until it has committed something, and presses Ctrl-C. */
async function interrupt(address, ...flags) {
  const output = scratchDirectory();
  const command = ["run", "--flink", address, ...flags, ...small("windows", output)];
  const { child, ended } = startDistributary(command);
  await until(() => numbersIn(output).length > 0);
  child.kill("SIGINT");
  const { status, stderr } = await ended;
  const [, id] = /accepted the job as (\w+)/.exec(stderr);
  return { status, stderr, id, state: async () => (await flink.cluster.rest.job(id)).state };
}

test("Ctrl-C stops the job with a savepoint, and shows its counts", async () => {
  const savepoints = scratchDirectory();
  const { status, stderr, state } = await interrupt(
    flink.cluster.rest.url,
    "--savepoint-dir",
    savepoints,
  );
  expect([status, await state()]).toEqual([130, "FINISHED"]);
  expect(stderr).toMatch(/was stopped after [^]*\nSource +5\n/);
  expect(stderr).toContain(`--from file:${savepoints}/savepoint-`);
});

test("a job that cannot take a savepoint stays, until it is cancelled as the command says", async () => {
  const withLogin = (password) => flink.cluster.rest.url.replace("//", `//ann:${password}@`);
  const { status, stderr, id, state } = await interrupt(withLogin("secret"));
  expect([status, await state()]).toEqual([1, "RUNNING"]);
  expect(stderr).toContain(`distributary cancel --flink ${withLogin("PASSWORD")}/ ${id}`);
  expect(stderr).not.toContain("secret");
  expectSuccess(await flink.command("cancel", id));
  expect(await state()).toBe("CANCELED");
});

test.each(["stop", "cancel"])("%s fails for a job that the cluster does not know", async (name) => {
  expect(await flink.command(name, "0".repeat(32))).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/^distributary: .*0{32}/),
  });
});

test("a job that is cancelled, and then fails, goes on each time from the printed checkpoint", async () => {
  const { args, halfDone, next, expectExact } = fragileJob();
  const id = await flink.submit(1, ...args);
  await halfDone();
  const cancelled = await flink.command("cancel", id);
  next("fail");
  const failed = await flink.run(1, "--from", pathIn(cancelled), ...args);
  expect(failed).toMatchObject({ status: 1, stderr: expect.stringContaining("The source broke.") });
  next("go on");
  expectSuccess(await flink.run(1, "--from", pathIn(failed), ...args));
  expectExact();
});
