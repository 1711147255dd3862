// The runner on Apache Flink, as the command line uses it. See docs/cluster.md.
import { writeFile } from "node:fs/promises";
import type { Plan } from "../../graph/plan";
import { buildJar, type JarOptions } from "./client/build-jar";
import type { FlinkJob } from "./client/flink-job";
import { pause } from "./client/polling";
import { FlinkRest, hasEnded } from "./client/rest";
import { resumingAdvice } from "./client/retained-checkpoint";
import { takeSavepoint } from "./client/savepoints";
import { submitToFlink, type SubmitOptions } from "./client/submit";

export type { FlinkJob, JarOptions, SubmitOptions };

/**
 * Makes `env.execute()` run on Flink: pass the result to `setLauncher`, or wrap it. It resolves
 * once the cluster has accepted the job. To detach, show the job's `id` and exit; that cannot work
 * with the cluster "local".
 */
export function flinkLauncher(options: SubmitOptions): (plan: Plan) => Promise<FlinkJob> {
  let isUsed = false;
  return async (plan) => {
    if (isUsed) {
      throw new Error(
        `Job "${plan.name}" is the script's second, but workers run the script only up to its ` +
          `first env.execute(). Give each job a script, or choose one by an argument.`,
      );
    }
    isUsed = true;
    return submitToFlink(plan, options);
  };
}

/** Writes a job as a jar for `flink run` or the Kubernetes operator, with its arguments inside. */
export async function writeFlinkJar(plan: Plan, path: string, options: JarOptions): Promise<void> {
  await writeFile(path, await buildJar(plan, options));
}

export interface StopOptions {
  /** Where the savepoint goes. Default: the cluster's `execution.checkpointing.savepoint-dir`. */
  readonly directory?: string | undefined;
  /** Ends event time first, so that all windows fire. Such a job is not meant to be resumed. */
  readonly drain?: boolean | undefined;
}

/** Stops a job with a savepoint, and returns the savepoint's path. */
export async function stopFlinkJob(
  url: string,
  id: string,
  { directory, drain = false }: StopOptions = {},
): Promise<string> {
  return takeSavepoint(new FlinkRest(url), id, { directory, stop: { drain } });
}

/**
 * Cancels a job, and resolves once it has ended, with a sentence on what is left of its state.
 * Output that is not yet committed is dropped.
 */
export async function cancelFlinkJob(url: string, id: string): Promise<string> {
  const rest = new FlinkRest(url);
  await rest.cancel(id);
  for (; ; await pause()) {
    const job = await rest.job(id);
    if (hasEnded(job)) return resumingAdvice(rest, id, job.state);
  }
}
