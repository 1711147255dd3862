import type { Cancel, Clock } from "../../time/clock";

/** A call for processing timers whose time has come. */
export interface DueTimers {
  readonly time: number;
  /** How many records had joined the line by then. Those go first. */
  readonly place: number;
  readonly task: () => void;
}

/** The clock of an operator's processing timers. A task that is due waits here until the side-input buffer runs it. */
export class TimerClock implements Clock {
  private readonly due = new Set<DueTimers>();
  private limit = Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly placeInLine: () => number,
    private readonly onDue: () => void,
  ) {}

  /** During a task, the time is capped at the last instant for which the views are ready. */
  now(): number {
    return Math.min(this.clock.now(), this.limit);
  }

  schedule(time: number, task: () => void): Cancel {
    let held: DueTimers | undefined;
    const cancel = this.clock.schedule(time, () => {
      this.due.add((held = { time, place: this.placeInLine(), task }));
      this.onDue();
    });
    return () => (held ? void this.due.delete(held) : cancel());
  }

  first(): DueTimers | undefined {
    return this.due.size === 0 ? undefined : this.due.values().next().value;
  }

  /** Fires the timers that are due, up to the limit. */
  run(timers: DueTimers, limit: number): void {
    this.due.delete(timers);
    this.limit = limit;
    timers.task();
    this.limit = Infinity;
  }
}
