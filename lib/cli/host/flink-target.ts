import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { FlinkJob, flinkLauncher, JarOptions } from "../../runners/flink";
import { isS3Path } from "../../storage";
import { messageOf } from "../../util/describe";
import { say } from "../display/terminal";
import type { Assignment, Conclude } from "./assignment";
import { savepointAdvice, type Target } from "./target";

export function jarOptionsOf({ script, args, options }: Assignment): JarOptions {
  const { parallelism, external } = options;
  return { script, args, parallelism, external, notify: say };
}

/** Submits the script's job to a cluster. */
export function flinkTarget(assignment: Assignment, conclude: Conclude): Target {
  const { options } = assignment;
  const cluster = options.flink!;
  const isRemote = cluster !== "local";
  // A remote cluster resolves paths itself.
  const [from, savepoints] = [options.from, options["savepoint-dir"]].map((path) =>
    !path || isRemote || /^\w+:/.test(path) ? path : resolve(path),
  );
  let submit: ReturnType<typeof flinkLauncher> | undefined;

  const stop = async (job: FlinkJob): Promise<string> => {
    if (!isRemote && !savepoints) return stopAndForget(job);
    try {
      return savepointAdvice(await job.stopWithSavepoint(false, savepoints));
    } catch (cause) {
      if (!isRemote) throw cause;
      const address = withoutPassword(cluster);
      const commands =
        `  distributary stop --flink ${address} --savepoint-dir DIR ${job.id}\n` +
        `  distributary cancel --flink ${address} ${job.id}`;
      const advice = `It is still on the cluster. To end it, run one of:\n${commands}`;
      throw new Error(`${messageOf(cause)}\n${advice}`, { cause });
    }
  };

  return {
    isRemote,
    async start(plan) {
      const onS3 = [from ?? plan.settings.savepointPath, savepoints].find(
        (path) => path && isS3Path(path),
      );
      if (onS3 && !isRemote) {
        throw new Error(
          `Flink reads and writes its own savepoints, and a private cluster has no plugin for ` +
            `${onS3}. Use a local path, or a cluster with one of Flink's S3 plugins.`,
        );
      }
      const { flinkLauncher } = await import("../../runners/flink");
      submit ??= flinkLauncher({ ...jarOptionsOf(assignment), cluster, from });
      const job = await submit(plan);
      say(`Flink has accepted the job as ${job.id}. See ${job.url}`);
      return options.detach ? conclude(`${job.id}\n`) : { client: job, stop: () => stop(job) };
    },
  };
}

function withoutPassword(address: string): string {
  const url = new URL(address);
  if (url.password === "") return address;
  url.password = "PASSWORD";
  return url.href;
}

/** Flink commits the last output only with a savepoint, so one is taken even if no one wants it. */
async function stopAndForget(job: FlinkJob): Promise<string> {
  const directory = await mkdtemp(join(tmpdir(), "distributary-savepoint-"));
  try {
    await job.stopWithSavepoint(false, directory);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
  return "Its state is not kept. With --savepoint-dir, a job can go on from where it stopped.";
}
