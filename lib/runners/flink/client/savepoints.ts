import { OUTAGE_TIMEOUT_MS, pause, poll } from "./polling";
import {
  rootCause,
  hasEnded,
  type FlinkRest,
  type JobDetails,
  type SavepointRequest,
} from "./rest";

const TRIES = 10;

/** Flink's words for failures that would recur. Each try at a stop would cost the job a restart. */
const LASTING_FAILURE = /IO-problem|Asynchronous task checkpoint failed|Checkpoint expired/;

/**
 * Returns the savepoint's path. Flink gives a savepoint up if it meets a task that is starting or
 * finishing, and after such a stop it restarts the job. So it is tried again once the job runs.
 */
export async function takeSavepoint(
  rest: FlinkRest,
  id: string,
  request: SavepointRequest,
): Promise<string> {
  for (let tries = 1; ; tries++) {
    const trigger = await rest.triggerSavepoint(id, request);
    const { path, trace = "" } = await poll(() => rest.savepointOutcome(id, trigger));
    if (path !== undefined) return path;
    const mayPass = trace.includes("CheckpointException") && !LASTING_FAILURE.test(trace);
    if (!mayPass || tries === TRIES || !(await comesToRun(rest, id))) {
      throw new Error(`The savepoint of job ${id} failed: ${rootCause(trace)}`);
    }
  }
}

async function comesToRun(rest: FlinkRest, id: string): Promise<boolean> {
  const deadline = Date.now() + OUTAGE_TIMEOUT_MS;
  // Flink answers from a cache, which may not show the restart yet.
  await pause();
  return poll(async () => {
    const job = await rest.job(id);
    if (isRunning(job)) return true;
    return hasEnded(job) || Date.now() > deadline ? false : undefined;
  });
}

function isRunning({ state, vertices }: JobDetails): boolean {
  const isUp = ({ status }: { status: string }) => status === "RUNNING" || status === "FINISHED";
  return state === "RUNNING" && vertices.every(isUp);
}
