import type { JobClient } from "../../engine/job-client";
import type { JobStatus } from "../../engine/job-status";
import type { Launcher } from "../../engine/launcher";

/** Where the command sends a script's jobs. */
export interface Target {
  start(...job: Parameters<Launcher>): Promise<StartedJob>;
  /** A job there would go on without this process. */
  readonly isRemote?: boolean;
}

export interface StartedJob {
  readonly client: JobClient;
  status?(): JobStatus;
  /** Ends the job cleanly, and says how to go on from there. */
  stop(): Promise<string>;
}

export function savepointAdvice(path: string): string {
  return `To go on from here, run it with --from ${path}`;
}
