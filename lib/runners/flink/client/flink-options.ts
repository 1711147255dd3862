import type { JobSettings, RestartPolicy } from "../../../graph/job-settings";
import { KEY_GROUPS } from "../../../values/keys/key-groups";

/** Flink's configuration options. A duration without a unit is in milliseconds. */
type Options = Record<string, string | number | boolean | undefined>;

const LARGEST_INT = 2 ** 31 - 1;

/** As many as the embedded engine makes. */
const DEFAULT_RETRIES = 5;

/** Options that the runner depends on. They override the cluster's. */
const REQUIRED = {
  "pipeline.max-parallelism": KEY_GROUPS,
  // A source's anchor hands its operator a callback, which works only within a chain.
  "pipeline.operator-chaining.enabled": true,
  "pipeline.object-reuse": true,
  "pipeline.generic-types": true,
  "execution.runtime-mode": "STREAMING",
  "execution.checkpointing.mode": "EXACTLY_ONCE",
  // An unaligned checkpoint holds batches, whose addresses are wrong at another parallelism.
  "execution.checkpointing.unaligned.enabled": false,
  // The last checkpoint is what commits the last output.
  "execution.checkpointing.checkpoints-after-tasks-finish": true,
};

/** Options that hold unless the cluster sets them. */
export const DEFAULT_OPTIONS = {
  "execution.checkpointing.interval": "10s",
  // Flink's own default deletes the checkpoints of a job that fails or is cancelled.
  "execution.checkpointing.externalized-checkpoint-retention": "RETAIN_ON_CANCELLATION",
  "execution.buffer-timeout.interval": "10ms",
  // Enough to wait some minutes for a new TaskManager.
  "restart-strategy.type": "exponential-delay",
  "restart-strategy.exponential-delay.max-backoff": "10s",
  "restart-strategy.exponential-delay.reset-backoff-threshold": "10min",
  "restart-strategy.exponential-delay.attempts-before-reset-backoff": 50,
};

/** The options that override the cluster's: those that are required, and the job's own settings. */
export function optionsOf(settings: JobSettings, parallelism: number | undefined): Options {
  const { restartPolicy } = settings;
  return {
    ...REQUIRED,
    "parallelism.default": parallelism,
    "execution.checkpointing.interval": settings.checkpointIntervalMs,
    "execution.checkpointing.min-pause": settings.minPauseBetweenCheckpointsMs,
    "execution.checkpointing.timeout": settings.checkpointTimeoutMs,
    "execution.checkpointing.tolerable-failed-checkpoints": asInt(
      settings.tolerableCheckpointFailures,
    ),
    "restart-strategy.type": restartPolicy?.type,
    ...Object.fromEntries(
      Object.entries(restartPolicy ? restartOptionsOf(restartPolicy) : {}).map(([name, value]) => [
        `restart-strategy.${restartPolicy!.type}.${name}`,
        value,
      ]),
    ),
  };
}

/**
 * How often in a row the job's own errors may restart it. Unless the job has a strategy, they get
 * fewer tries than the loss of a process does.
 */
export function retriesOf({ restartPolicy, checkpointIntervalMs }: JobSettings): number {
  if (restartPolicy) return LARGEST_INT;
  return checkpointIntervalMs === undefined ? 0 : DEFAULT_RETRIES;
}

function restartOptionsOf(policy: RestartPolicy): Options {
  switch (policy.type) {
    case "none":
      return {};
    case "fixed-delay":
      return { attempts: asInt(policy.attempts), delay: policy.delayMs };
    case "failure-rate":
      return {
        "max-failures-per-interval": asInt(policy.maxFailures),
        "failure-rate-interval": policy.intervalMs,
        delay: policy.delayMs,
      };
    case "exponential-delay":
      return {
        "initial-backoff": policy.initialBackoffMs,
        "max-backoff": policy.maxBackoffMs,
        "backoff-multiplier": policy.backoffMultiplier,
        "reset-backoff-threshold": policy.resetBackoffThresholdMs,
        "jitter-factor": policy.jitterFactor,
        "attempts-before-reset-backoff": asInt(policy.attempts),
      };
  }
}

function asInt(count: number | undefined): number | undefined {
  return count && Math.min(count, LARGEST_INT);
}
