import type { Cancel, JobClock } from "../time/clock";

interface ScheduledTask {
  readonly time: number;
  readonly task: () => void;
  readonly index: number | undefined;
  cancel?: Cancel;
}

/** A clock for one attempt: its tasks wait for the start, and none outlives the stop. */
export class AttemptClock implements JobClock {
  private readonly scheduled = new Set<ScheduledTask>();
  private state: "opening" | "running" | "stopped" = "opening";

  constructor(private readonly clock: JobClock) {}

  now(): number {
    return this.clock.now();
  }

  schedule(time: number, task: () => void, index?: number): Cancel {
    const entry: ScheduledTask = { time, task, index };
    if (this.state !== "stopped") this.scheduled.add(entry);
    if (this.state === "running") this.arm(entry);
    return () => {
      if (this.scheduled.delete(entry)) entry.cancel?.();
    };
  }

  start(): void {
    if (this.state !== "opening") return;
    this.state = "running";
    for (const entry of this.scheduled) this.arm(entry);
  }

  stop(): void {
    this.state = "stopped";
    for (const { cancel } of this.scheduled) cancel?.();
    this.scheduled.clear();
  }

  private arm(entry: ScheduledTask): void {
    const run = (): void => {
      this.scheduled.delete(entry);
      entry.task();
    };
    entry.cancel = this.clock.schedule(entry.time, run, entry.index);
  }
}
