import type { TypeRegistry } from "../values/type-registry";

/** Whether a job treats its input as a stream or as a finished batch. */
export const RuntimeExecutionMode = {
  STREAMING: "STREAMING",
  BATCH: "BATCH",
  AUTOMATIC: "AUTOMATIC",
} as const;

/** Whether a job treats its input as a stream or as a finished batch. */
export type RuntimeExecutionMode = keyof typeof RuntimeExecutionMode;

/** Something that a job's author should know. Each `code` is explained in docs/warnings.md. */
export interface JobWarning {
  code: string;
  /** The name of the operator that it concerns. */
  operator?: string;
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
  /** Never "AUTOMATIC" in a plan. */
  runtimeMode: RuntimeExecutionMode;
}
