import type { RestartPolicy } from "../graph/job-settings";
import { badArgument, checkDuration, checkInteger, checkNumber } from "../util/arguments";

/** How often a failed job starts again, and after what delay. `RestartStrategies` makes one. */
export class RestartStrategy {
  declare protected readonly isRestartStrategy: true;
  /** @internal */
  readonly policy: RestartPolicy;

  /** @internal */
  constructor(policy: RestartPolicy) {
    this.policy = policy;
  }
}

/** The strategies for `env.setRestartStrategy`. */
export const RestartStrategies = {
  /** The first failure ends the job. */
  noRestart(): RestartStrategy {
    return new RestartStrategy({ type: "none" });
  },

  /** Restarts up to `attempts` times in the job's life, which may be `Infinity`. */
  fixedDelayRestart(attempts: number, delayMs: number): RestartStrategy {
    return new RestartStrategy({
      type: "fixed-delay",
      attempts: checkAttempts(attempts),
      delayMs: checkDuration("The restart delay", delayMs, 0),
    });
  },

  /** Restarts unless there were more than `maxFailures` within `intervalMs`. */
  failureRateRestart(maxFailures: number, intervalMs: number, delayMs: number): RestartStrategy {
    return new RestartStrategy({
      type: "failure-rate",
      maxFailures: checkInteger("The number of failures", maxFailures, 1),
      intervalMs: checkDuration("The interval of the failure rate", intervalMs),
      delayMs: checkDuration("The restart delay", delayMs, 0),
    });
  },

  /**
   * Waits longer after each failure, up to `maxBackoffMs`, and varies each delay at random by up to
   * `jitterFactor` of it. After `resetBackoffThresholdMs` without a failure, the delay and the count
   * of attempts begin anew. The attempts may be `Infinity`.
   */
  exponentialDelayRestart(
    initialBackoffMs: number,
    maxBackoffMs: number,
    backoffMultiplier = 1.5,
    resetBackoffThresholdMs = 3_600_000,
    jitterFactor = 0.1,
    attemptsBeforeResetBackoff = 10,
  ): RestartStrategy {
    checkDuration("The initial backoff", initialBackoffMs);
    checkInteger("The maximum backoff", maxBackoffMs, initialBackoffMs);
    if (checkNumber("The backoff multiplier", backoffMultiplier) < 1)
      throw badArgument("The backoff multiplier", "at least 1", backoffMultiplier);
    if (checkNumber("The jitter factor", jitterFactor) < 0 || jitterFactor > 1)
      throw badArgument("The jitter factor", "from 0 to 1", jitterFactor);
    return new RestartStrategy({
      type: "exponential-delay",
      initialBackoffMs,
      maxBackoffMs,
      backoffMultiplier,
      resetBackoffThresholdMs: checkDuration("The reset threshold", resetBackoffThresholdMs),
      jitterFactor,
      attempts: checkAttempts(attemptsBeforeResetBackoff),
    });
  },
};

function checkAttempts(attempts: number): number {
  return attempts === Infinity ? attempts : checkInteger("The number of restarts", attempts, 0);
}
