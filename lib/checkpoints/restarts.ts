import type { JobSettings, RestartPolicy } from "../graph/job-settings";
import type { Clock } from "../time/clock";
import { messageOf } from "../util/describe";
import { isUnrecoverable } from "../util/unrecoverable";
import type { Counts } from "./history";

const DEFAULT_DELAYS_MS = [50, 100, 200, 400, 800];
/** By default, a failure that comes back after this long is a new one. */
const FORGET_AFTER_MS = 3_600_000;

interface Failure {
  readonly at: number;
  readonly message: string;
  /** How many records had been emitted, by all operators together. */
  readonly reached: number;
}

/** Decides whether a failed job starts again, and when. */
export class Restarts {
  count = 0;
  private readonly policy: RestartPolicy | undefined;
  /** The failures that count against the limit, oldest first. */
  private failures: Failure[] = [];

  constructor(
    { restartPolicy, checkpointIntervalMs }: Readonly<JobSettings>,
    private readonly clock: Clock,
  ) {
    this.policy = restartPolicy ?? (checkpointIntervalMs ? undefined : { type: "none" });
  }

  /** The delay before the next attempt, or `undefined` if the job is to fail. */
  delayAfter(error: unknown, reached?: Counts, checkpointed?: Counts): number | undefined {
    if (isUnrecoverable(error)) return undefined;
    const failure = { at: this.clock.now(), message: messageOf(error), reached: total(reached) };
    const delayMs = this.policy
      ? this.delayUnder(this.policy, failure)
      : this.defaultDelay(failure, total(checkpointed));
    if (delayMs !== undefined) this.count++;
    return delayMs;
  }

  /** The tries begin anew when a checkpoint has got past the last failure, and this is another. */
  private defaultDelay(failure: Failure, checkpointed: number): number | undefined {
    const last = this.failures.at(-1);
    const isOvercome =
      last !== undefined &&
      checkpointed > last.reached &&
      (failure.message !== last.message || failure.at - last.at >= FORGET_AFTER_MS);
    if (isOvercome) this.failures = [];
    return DEFAULT_DELAYS_MS[this.failures.push(failure) - 1];
  }

  private delayUnder(policy: RestartPolicy, failure: Failure): number | undefined {
    switch (policy.type) {
      case "none":
        return undefined;
      case "fixed-delay":
        return this.count < policy.attempts ? policy.delayMs : undefined;
      case "failure-rate":
        this.failures = this.failures.filter(({ at }) => failure.at - at <= policy.intervalMs);
        return this.failures.push(failure) <= policy.maxFailures ? policy.delayMs : undefined;
      case "exponential-delay": {
        const { initialBackoffMs, maxBackoffMs, backoffMultiplier, jitterFactor } = policy;
        const last = this.failures.at(-1);
        if (last && failure.at - last.at >= policy.resetBackoffThresholdMs) this.failures = [];
        const earlier = this.failures.length;
        if (earlier >= policy.attempts) return undefined;
        const backoffMs = Math.min(initialBackoffMs * backoffMultiplier ** earlier, maxBackoffMs);
        const jittered = backoffMs * (1 + jitterFactor * (2 * Math.random() - 1));
        const delayMs = Math.round(Math.min(Math.max(jittered, initialBackoffMs), maxBackoffMs));
        // The time without a failure counts from the restart.
        this.failures.push({ ...failure, at: failure.at + delayMs });
        return delayMs;
      }
    }
  }
}

function total(counts: Counts | undefined): number {
  return [...(counts?.values() ?? [])].reduce((sum, { recordsOut }) => sum + recordsOut, 0);
}
