/** Withdraws a scheduled task. It does nothing once the task has run. */
export type Cancel = () => void;

/** The one source of processing time: timers, TTL, idleness, timeouts and refreshes all use it. */
export interface Clock {
  /** Milliseconds since the epoch. Never decreases. */
  now(): number;
  /** Runs the task once the time has come, and never during this call. */
  schedule(time: number, task: () => void): Cancel;
}

/**
 * A clock that is told the index of the operator whose task it is, so that it can order tasks that
 * are due together.
 * @internal
 */
export interface JobClock extends Clock {
  schedule(time: number, task: () => void, index?: number): Cancel;
}

/** Runs a task at an interval. Runs that were missed are not made up. */
export function repeat(clock: Clock, intervalMs: number, task: () => void): Cancel {
  const run = (): void => {
    cancel = clock.schedule(clock.now() + intervalMs, run);
    task();
  };
  let cancel = clock.schedule(clock.now() + intervalMs, run);
  return () => cancel();
}

/** `setTimeout` fires at once when given more. */
const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** The machine's clock. */
export class SystemClock implements Clock {
  private latest = 0;

  now(): number {
    return (this.latest = Math.max(this.latest, Date.now()));
  }

  /**
   * As in Flink, a task runs once its millisecond is over, so that a processing-time window holds
   * all the records of its last one. It also lets I/O go first: after a busy stretch, input that
   * arrived in time is seen before a timeout.
   */
  schedule(time: number, task: () => void): Cancel {
    let timeout: NodeJS.Timeout | undefined;
    let immediate: NodeJS.Immediate | undefined;
    const wait = (): void => {
      const delayMs = Math.min(Math.max(time + 1 - this.now(), 0), LONGEST_DELAY_MS);
      timeout = setTimeout(() => {
        if (this.now() > time) immediate = setImmediate(task);
        else wait();
      }, delayMs);
    };
    wait();
    return () => {
      clearTimeout(timeout);
      clearImmediate(immediate);
    };
  }
}
