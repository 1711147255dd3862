import type { DiskBackendSettings } from "../../../graph/job-settings";
import type { Assignment, StagedJob } from "../../../exchange/layout";

/** What the client tells every worker, through job.json in the jar. */
export interface JobFile extends StagedJob {
  readonly script: string;
  readonly args: readonly string[];
  readonly directory: string;
  readonly strict: boolean;
  /** How often in a row an error in the job's own code may restart it. */
  readonly retries: number;
  readonly allowNonRestoredState: boolean;
  /** A savepoint that was taken without Flink, for as long as Flink has no state for the job. */
  readonly embeddedSavepoint?: string | undefined;
  /** As the client has it, where a flag may have set it. */
  readonly diskBackend?: DiskBackendSettings | undefined;
}

/** What the JVM tells one worker, in the OPEN frame. */
export interface FlinkAssignment extends Assignment {
  readonly jobId: string;
  /** Counts the starts of this subtask, from 0. */
  readonly attempt: number;
}
