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
 * A clock that is told the rank of the operator whose task it is, so that it can order tasks that
 * are due together.
 * @internal
 */
export interface JobClock extends Clock {
  schedule(time: number, task: () => void, rank?: number): Cancel;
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
