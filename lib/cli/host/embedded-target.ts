import type { Plan } from "../../graph/plan";
import type { EmbeddedJob } from "../../runners/embedded/embedded-job";
import type { LaunchOptions } from "../../runners/launcher";
import { storageFor } from "../../storage";
import { messageOf } from "../../util/describe";
import type { Options } from "../commands";
import { savepointAdvice, type Target, withSettings } from "./target";

const DEFAULT_CHECKPOINT_INTERVAL_MS = 10_000;

/** Runs jobs in the script's own process. */
export function embeddedTarget(options: Options): Target {
  // Resolved now, as the script may change its directory.
  const [checkpoints, savepoints, from] = [
    options["checkpoint-dir"],
    options["savepoint-dir"],
    options.from,
  ].map((path) => path && storageFor(path).resolve(path));
  let jobs = 0;

  const configure = (plan: Plan): Plan => {
    const isFirst = ++jobs === 1;
    const { checkpointIntervalMs = DEFAULT_CHECKPOINT_INTERVAL_MS } = plan.settings;
    return withSettings(plan, {
      savepointPath: isFirst ? from : undefined,
      ...(checkpoints && {
        checkpointIntervalMs,
        checkpointDirectory: isFirst
          ? checkpoints
          : storageFor(checkpoints).join(checkpoints, `job-${jobs}`),
      }),
    });
  };

  return {
    async start(declared, { dashboard, threads }, embedded) {
      if (savepoints) await prepareForSavepoints(savepoints);
      const plan = configure(declared);
      const launchOptions = {
        dashboard: dashboardFor(options, dashboard),
        threads: options.threads ?? threads,
      };
      const job = (await embedded(plan, launchOptions)) as EmbeddedJob;
      return { client: job, status: () => job.status(), stop: () => stop(job, plan, savepoints) };
    },
  };
}

/** Checks where the job's state will be saved before it starts, since at the stop it is too late. */
async function prepareForSavepoints(directory: string): Promise<void> {
  const storage = storageFor(directory);
  try {
    await storage.makeDirectory(directory);
    await storage.checkAccess(directory, "write");
  } catch (cause) {
    throw new Error(`Cannot keep savepoints in ${directory}: ${messageOf(cause)}`, { cause });
  }
}

function dashboardFor(
  options: Options,
  own: LaunchOptions["dashboard"],
): LaunchOptions["dashboard"] {
  const { "dashboard-port": port, "dashboard-host": host } = options;
  if (!options.dashboard && port === undefined && host === undefined) return own;
  const base = typeof own === "object" ? own : {};
  const token = process.env.DISTRIBUTARY_DASHBOARD_TOKEN || base.token;
  return { port: port ?? base.port, host: host ?? base.host, token };
}

async function stop(job: EmbeddedJob, plan: Plan, savepoints: string | undefined): Promise<string> {
  if (savepoints) return savepointAdvice(await job.stopWithSavepoint(false, savepoints));
  await job.stop();
  const { checkpointIntervalMs, checkpointDirectory } = plan.settings;
  return checkpointIntervalMs && checkpointDirectory
    ? `Run it again to go on from the checkpoint in ${checkpointDirectory}`
    : "Its state is not kept. With --checkpoint-dir, a job goes on from where it stopped.";
}
