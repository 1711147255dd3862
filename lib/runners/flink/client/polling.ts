import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 500;

/** Long enough for a standby JobManager to take over, or for a job to restart. */
export const OUTAGE_TIMEOUT_MS = 120_000;

/** The cluster gave no answer, or said that it cannot give one just now. */
export class ClusterUnavailable extends Error {}

/** The wait between two questions to the cluster. */
export function pause(): Promise<void> {
  return sleep(POLL_MS);
}

/** Asks until the answer is not `undefined`, and keeps asking while the cluster is unavailable. */
export async function poll<T>(ask: () => Promise<T | undefined>): Promise<T> {
  for (let heardAt = Date.now(); ; await pause()) {
    try {
      const answer = await ask();
      if (answer !== undefined) return answer;
      heardAt = Date.now();
    } catch (error) {
      if (!(error instanceof ClusterUnavailable) || Date.now() > heardAt + OUTAGE_TIMEOUT_MS)
        throw error;
    }
  }
}
