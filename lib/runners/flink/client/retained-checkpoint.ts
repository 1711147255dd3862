import { setTimeout as sleep } from "node:timers/promises";
import type { FlinkRest } from "./rest";

/** Flink's "path" for a checkpoint that lies in the JobManager's memory. */
const IN_MEMORY = "<checkpoint-not-externally-addressable>";
const LONGEST_WAIT_MS = 10_000;

/** What is left of a job's state once it has failed or was cancelled. */
export interface Remains {
  /** A checkpoint or savepoint for `--from`. */
  readonly path?: string;
  /** How to go on, or why that is not possible. Empty if the job saved nothing. */
  readonly advice: string;
}

/** Never rejects, since the job's own outcome matters more. */
export async function remainsOf(rest: FlinkRest, id: string, state: string): Promise<Remains> {
  if (state === "FINISHED") return { advice: "" };
  try {
    return await lookUp(rest, id, state);
  } catch {
    return {
      advice: `Flink did not say which checkpoint it kept. Look for ${id}/chk-* in its checkpoint directory.`,
    };
  }
}

async function lookUp(rest: FlinkRest, id: string, state: string): Promise<Remains> {
  // Until Flink's cache has expired, it may name a checkpoint that a later one has replaced.
  const config = await rest.get<{ "refresh-interval"?: number }>("/config");
  await sleep(Math.min(config["refresh-interval"] ?? 0, LONGEST_WAIT_MS));

  const { completed, restored } = await rest.latestCheckpoints(id);
  const path = (completed ?? restored)?.external_path;
  if (path === undefined) return { advice: "" };
  if (path === IN_MEMORY) {
    return {
      advice: "Its state is not kept, since the cluster sets no execution.checkpointing.dir.",
    };
  }
  // What a job started from is not its own to delete.
  if (completed && !(await isRetained(rest, id, state))) {
    return {
      advice:
        "Its state is not kept, because of the cluster's execution.checkpointing.externalized-checkpoint-retention.",
    };
  }
  return { path, advice: `To go on from its last checkpoint, run it with --from ${path}` };
}

async function isRetained(rest: FlinkRest, id: string, state: string): Promise<boolean> {
  const { enabled, delete_on_cancellation } = await rest.checkpointRetention(id);
  return enabled && !(state === "CANCELED" && delete_on_cancellation);
}
