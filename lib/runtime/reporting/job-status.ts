import type { GraphOutline } from "../../graph/outline";
import type { StateUse } from "../../state/backend";
import type { MetricReading } from "../../operators/core/metric-readings";
import type { OperatorCounts } from "./job-client";
import type { JobWarning } from "./warnings";

/** A read-only view of a running job, for progress reports and the dashboard. */
export interface JobMonitor {
  status(): JobStatus;
  /**
   * The latest records of an output, oldest first. Records are sampled only while someone asks,
   * a few for each call, so the first call for an output finds none.
   */
  sample(operatorId: string, tag: string | undefined): readonly SampledRecord[];
}

export type JobState = "starting" | "running" | "restarting" | "finished" | "cancelled" | "failed";

export interface JobStatus {
  readonly name: string;
  readonly state: JobState;
  readonly startedAt: number;
  readonly restarts: number;
  /** The message of the last failure. */
  readonly failure: string | undefined;
  readonly outline: GraphOutline;
  readonly operators: readonly OperatorStatus[];
  /** `undefined` if the job takes none. */
  readonly checkpoints: CheckpointStatus | undefined;
  readonly warnings: readonly JobWarning[];
}

/** A tag in `sideOutputs` with no edge in the outline is unread. */
export interface OperatorStatus extends OperatorCounts {
  readonly id: string;
  /** `undefined` before the first watermark, and `MAX_TIMESTAMP` after the last. */
  readonly watermark: number | undefined;
  /** For how long, in all, this operator has made the sources wait. */
  readonly backpressureMs: number;
  /** For a source that knows its size, the share that is read, from 0 to 1. */
  readonly progress: number | undefined;
  /** Those that its functions have registered, if any. */
  readonly metrics?: readonly MetricReading[] | undefined;
  /** For a Kafka source, how many offsets wait to be read, by partition, such as `orders-0`. */
  readonly lag?: Readonly<Record<string, number>> | undefined;
  /** With the disk back end, for an operator that is keyed or reads a map or a table. */
  readonly state?: StateUse;
}

export interface CheckpointStatus {
  readonly completed: number;
  readonly failed: number;
  /** The last few, oldest first. */
  readonly recent: readonly CompletedCheckpoint[];
}

export interface CompletedCheckpoint {
  readonly id: number;
  readonly completedAt: number;
  readonly durationMs: number;
  /** How long records stood still for it. */
  readonly pauseMs: number;
  readonly bytes: number;
}

export interface SampledRecord {
  /** The record, described in one bounded line. */
  readonly text: string;
  readonly timestamp: number | undefined;
}
