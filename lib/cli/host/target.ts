import type { Launcher } from "../../runners/launcher";
import type { JobClient } from "../../runtime/reporting/job-client";
import type { JobStatus } from "../../runtime/reporting/job-status";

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
