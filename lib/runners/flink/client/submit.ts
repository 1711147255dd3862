import { existsSync } from "node:fs";
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { MANIFEST } from "../../../checkpoints/manifest";
import type { Plan } from "../../../graph/plan";
import { cutIntoStages } from "../../../graph/stages";
import { buildJar, notifierOf, parallelismOf, type JarOptions } from "./build-jar";
import { FlinkJob } from "./flink-job";
import { LocalCluster } from "./local-cluster";
import { refuseUnsupported } from "./refusals";
import { FlinkRest } from "./rest";
import type { Notify } from "./toolchain";

/** Where and how to run a job. */
export interface SubmitOptions extends JarOptions {
  /** The address of Flink's REST API, or "local" for a private cluster that ends with the job. */
  readonly cluster: string;
  /** A savepoint or a checkpoint, Flink's or the embedded engine's, to start from. */
  readonly from?: string | undefined;
}

/** Resolves once the cluster has accepted the job. */
export async function submitToFlink(plan: Plan, options: SubmitOptions): Promise<FlinkJob> {
  const { settings } = plan;
  const notify = notifierOf(options);
  const parallelism = parallelismOf(plan, options);
  refuseUnsupported(plan, parallelism);
  const remote = options.cluster === "local" ? undefined : new FlinkRest(options.cluster);
  await remote?.checkVersion();
  const from = options.from ?? settings.savepointPath;
  // Flink's own have no such manifest. Ours are read by the workers, and Flink starts with no state.
  const embeddedSavepoint = from && existsSync(join(from, MANIFEST)) ? resolve(from) : undefined;
  const jar = await buildJar(plan, { ...options, embeddedSavepoint });

  if (settings.checkpointDirectory !== undefined) {
    notify(
      `Flink keeps its own checkpoints: ${settings.checkpointDirectory} is not read or written.`,
    );
  }

  const slots = slotsFor(plan, parallelism ?? 1);
  const local = remote ? undefined : await startLocalCluster(slots, notify);
  const rest = remote ?? local!.rest;
  try {
    const free = (await rest.get<{ "slots-available": number }>("/overview"))["slots-available"];
    if (free < slots) notify(`The job needs ${slots} slots and ${free} are free, so it may wait.`);
    const id = await rest.submit(jar, {
      savepointPath: embeddedSavepoint ? undefined : from,
      allowNonRestoredState: options.allowNonRestoredState ?? settings.allowNonRestoredState,
    });
    const job = new FlinkJob(id, plan, rest, notify, (hasFinished) => local?.stop(hasFinished));
    // A private cluster goes with its job, whether or not anyone waits for the result.
    if (local) job.getJobExecutionResult().catch(() => {});
    return job;
  } catch (error) {
    await local?.stop();
    throw error;
  }
}

/** Its checkpoints lie apart from its other files, so that those of a failed job can outlive it. */
async function startLocalCluster(slots: number, notify: Notify) {
  const checkpoints = await mkdtemp(join(tmpdir(), "distributary-checkpoints-"));
  const removeCheckpoints = () => rm(checkpoints, { recursive: true, force: true, maxRetries: 5 });
  const configuration = { "execution.checkpointing.dir": `file://${checkpoints}` };
  try {
    const cluster = await LocalCluster.start({ taskManagers: 1, slots, configuration, notify });
    const stop = async (hasFinished = false): Promise<void> => {
      await cluster.stop();
      const files = hasFinished ? [] : await readdir(checkpoints, { recursive: true });
      if (!files.some((path) => path.endsWith("_metadata"))) return removeCheckpoints();
      notify(`The job's last checkpoint is kept in ${checkpoints}.`);
    };
    return { rest: cluster.rest, stop };
  } catch (error) {
    await removeCheckpoints();
    throw error;
  }
}

/** Each slot sharing group needs as many as its widest stage. */
function slotsFor(plan: Plan, jobParallelism: number): number {
  const widths = new Map<string, number>();
  for (const stage of cutIntoStages(plan)) {
    const { slotSharingGroup = "default", parallelism = jobParallelism } = stage;
    widths.set(slotSharingGroup, Math.max(widths.get(slotSharingGroup) ?? 0, parallelism));
  }
  return [...widths.values()].reduce((sum, width) => sum + width);
}
