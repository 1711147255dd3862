import type { TypeRegistry } from "../values/type-registry";

/** Whether a job treats its input as a stream or as a finished batch. */
export const RuntimeExecutionMode = {
  /** Handles records as they come, and emits each update. The default. */
  STREAMING: "STREAMING",
  /** For bounded input: no record is late, and rolling aggregations emit only their result. */
  BATCH: "BATCH",
  /** `BATCH` if all sources are bounded, and `STREAMING` otherwise. */
  AUTOMATIC: "AUTOMATIC",
} as const;

/** Whether a job treats its input as a stream or as a finished batch. */
export type RuntimeExecutionMode = keyof typeof RuntimeExecutionMode;

/** Something that a job's author should know. Each `code` is explained in docs/warnings.md. */
export interface JobWarning {
  /** Stable, such as "unread-side-output". */
  code: string;
  /** The name of the operator that it concerns. */
  operator?: string;
  /** The cause and a remedy, for people to read. */
  message: string;
}

/**
 * What holds for a whole job.
 * @internal
 */
export interface JobSettings {
  strict: boolean;
  onWarning: ((warning: JobWarning) => void) | undefined;
  signal: AbortSignal | undefined;
  types: TypeRegistry;
  objectReuse: boolean;
  /** 0 for a watermark after each record. */
  autoWatermarkIntervalMs: number;
  parallelism: number | undefined;
  maxParallelism?: number;
  /** For the operators that do not say. */
  chaining?: "never";
  /** Never "AUTOMATIC" in a plan. */
  runtimeMode: RuntimeExecutionMode;
  /** Without it, all state is on the heap. */
  diskBackend?: DiskBackendSettings | undefined;
  /** Checkpoints are taken if this is set. */
  checkpointIntervalMs?: number | undefined;
  /** Without it, checkpoints stay in memory. */
  checkpointDirectory?: string | undefined;
  minPauseBetweenCheckpointsMs?: number | undefined;
  checkpointTimeoutMs?: number | undefined;
  tolerableCheckpointFailures?: number | undefined;
  /** By default a job with checkpoints restarts a few times, and any other not at all. */
  restartPolicy?: RestartPolicy | undefined;
  /** A savepoint, or another job's checkpoint directory, to start from. */
  savepointPath?: string | undefined;
  /** Drops restored state that no operator takes, instead of refusing to start. */
  allowNonRestoredState?: boolean | undefined;
}

/** @internal */
export interface DiskBackendSettings {
  readonly directory?: string | undefined;
  readonly cacheBytes?: number | undefined;
}

/**
 * The types are the values of Flink's `restart-strategy.type`. `attempts` may be `Infinity`.
 * @internal
 */
export type RestartPolicy =
  | { readonly type: "none" }
  | { readonly type: "fixed-delay"; readonly attempts: number; readonly delayMs: number }
  | {
      readonly type: "failure-rate";
      readonly maxFailures: number;
      readonly intervalMs: number;
      readonly delayMs: number;
    }
  | {
      readonly type: "exponential-delay";
      readonly initialBackoffMs: number;
      readonly maxBackoffMs: number;
      readonly backoffMultiplier: number;
      readonly resetBackoffThresholdMs: number;
      readonly jitterFactor: number;
      readonly attempts: number;
    };

/** @internal */
export const DEFAULT_CHECKPOINT_TIMEOUT_MS = 600_000;
