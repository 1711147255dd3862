import { setTimeout as sleep } from "node:timers/promises";
import type { FlinkRest } from "./rest";

/** Flink's "path" for a checkpoint that lies in the JobManager's memory. */
const IN_MEMORY = "<checkpoint-not-externally-addressable>";
const LONGEST_WAIT_MS = 10_000;

/**
 * How to go on after a job has failed or was cancelled, or why that is not possible. Empty if it saved
 * nothing. This never rejects, since the job's own outcome matters more.
 */
export async function resumingAdvice(rest: FlinkRest, id: string, state: string): Promise<string> {
  if (state === "FINISHED") return "";
  try {
    return await lookUp(rest, id, state);
  } catch {
    return `Flink did not say which checkpoint it kept. Look for ${id}/chk-* in its checkpoint directory.`;
  }
}

async function lookUp(rest: FlinkRest, id: string, state: string): Promise<string> {
  // Until Flink's cache has expired, it may name a checkpoint that a later one has replaced.
  const config = await rest.get<{ "refresh-interval"?: number }>("/config");
  await sleep(Math.min(config["refresh-interval"] ?? 0, LONGEST_WAIT_MS));

  const { completed, restored } = await rest.latestCheckpoints(id);
  const path = (completed ?? restored)?.external_path;
  if (path === undefined) return "";
  if (path === IN_MEMORY) {
    return "Its state is not kept, since the cluster sets no execution.checkpointing.dir.";
  }
  // What a job started from is not its own to delete.
  if (completed && !(await isRetained(rest, id, state))) {
    return "Its state is not kept, because of the cluster's execution.checkpointing.externalized-checkpoint-retention.";
  }
  return `To go on from its last checkpoint, run it with --from ${path}`;
}

async function isRetained(rest: FlinkRest, id: string, state: string): Promise<boolean> {
  const { enabled, delete_on_cancellation } = await rest.checkpointRetention(id);
  return enabled && !(state === "CANCELED" && delete_on_cancellation);
}
