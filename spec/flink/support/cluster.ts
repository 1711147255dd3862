import { execFileSync } from "node:child_process";
import { openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { LocalCluster } from "../../../lib/runners/flink/client/local-cluster";
import { hasEnded } from "../../../lib/runners/flink/client/rest";
import { scratchDirectory } from "../../support/files";
import { distributary, expectSuccess } from "./command";

/** Generous, since the first start also fetches the jars, and each job starts many processes. */
export const TIMEOUT_MS = 900_000;

export async function until(condition) {
  for (const deadline = Date.now() + TIMEOUT_MS / 2; !(await condition()); await sleep(200)) {
    if (Date.now() > deadline) throw new Error(`This never held: ${condition}`);
  }
}

/** The processes whose command lines hold all these texts. */
export function processesWith(...texts) {
  return execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,args="], { encoding: "utf8" })
    .split("\n")
    .filter((line) => texts.every((text) => line.includes(text)))
    .map((line) => line.trim().split(/\s+/, 2).map(Number))
    .map(([pid, parent]) => ({ pid, parent }));
}

/** A JobManager and two TaskManagers, each a process of its own, for the tests of one file. */
export function useFlink(configuration = {}) {
  jest.setTimeout(TIMEOUT_MS);
  const log = join(scratchDirectory(), "output");
  const flink = {
    cluster: undefined as LocalCluster,

    /** What the jobs have printed. */
    output: () => readFileSync(log, "utf8"),

    workers: () => processesWith(flink.cluster.directory, "job.mjs"),

    command: (name, ...args) => distributary(name, "--flink", flink.cluster.rest.url, ...args),

    /** Follows a job to its end. */
    run: (parallelism, ...args) => flink.command("run", "--parallelism", parallelism, ...args),

    /** Returns the job's id. */
    async submit(parallelism, ...args) {
      const submitted = await flink.run(parallelism, "--detach", ...args);
      expectSuccess(submitted);
      return submitted.stdout.trim();
    },

    /** Returns the savepoint's path. */
    async stop(id, ...flags) {
      const stopped = await flink.command(
        "stop",
        "--savepoint-dir",
        scratchDirectory(),
        ...flags,
        id,
      );
      if (stopped.status !== 0) throw new Error(stopped.stderr);
      return stopped.stdout.trim();
    },

    async finished(id) {
      const { rest } = flink.cluster;
      await until(async () => hasEnded(await rest.job(id)));
      const outcome = { state: (await rest.job(id)).state, failures: await rest.failures(id) };
      if (outcome.state !== "FINISHED") throw new Error(JSON.stringify(outcome));
    },

    /** Waits for a checkpoint that begins after this call. */
    async checkpointed(id) {
      const since = Date.now();
      await until(async () => {
        const { latest } = await flink.cluster.rest
          .get<{ latest }>(`/jobs/${id}/checkpoints`)
          .catch(() => ({ latest: {} }));
        if (hasEnded(await flink.cluster.rest.job(id))) await flink.finished(id);
        return latest.completed?.trigger_timestamp > since;
      });
    },

    /** Sends SIGKILL to all workers. One whose input has ended may be gone by then. */
    killWorkers() {
      for (const { pid } of flink.workers()) {
        try {
          process.kill(pid, "SIGKILL");
        } catch (error) {
          if (error.code !== "ESRCH") throw error;
        }
      }
    },

    /** Sends SIGKILL to a TaskManager that has workers, and returns their ids. */
    killTaskManager() {
      const workers = flink.workers();
      const victim = [...flink.cluster.processes.values()].find(
        ({ pid }) => pid === workers[0].parent,
      );
      victim.kill("SIGKILL");
      return workers.filter(({ parent }) => parent === victim.pid).map(({ pid }) => pid);
    },
  };

  beforeAll(async () => {
    const options = { taskManagers: 2, slots: 2, output: openSync(log, "a"), notify() {} };
    const spread = { "taskmanager.load-balance.mode": "SLOTS" };
    flink.cluster = await LocalCluster.start({
      ...options,
      configuration: { ...spread, ...configuration },
    });
  });

  // No Node process outlives its task.
  afterEach(async () => {
    const { rest } = flink.cluster;
    const { jobs } = await rest.get<{ jobs }>("/jobs/overview");
    for (const job of jobs) if (!hasEnded(job)) await rest.cancel(job.jid).catch(() => {});
    await until(() => flink.workers().length === 0);
  });

  afterAll(() => flink.cluster?.stop());
  return flink;
}
