import type { Cancel, JobClock } from "../time/clock";

interface Appointment {
  readonly time: number;
  readonly task: () => void;
  readonly index: number | undefined;
  cancel?: Cancel;
}

/** A clock for one run of a job: its tasks wait for the start, and none outlives the stop. */
export class AttemptClock implements JobClock {
  private readonly appointments = new Set<Appointment>();
  private state: "opening" | "running" | "stopped" = "opening";

  constructor(private readonly clock: JobClock) {}

  now(): number {
    return this.clock.now();
  }

  schedule(time: number, task: () => void, index?: number): Cancel {
    const appointment: Appointment = { time, task, index };
    if (this.state !== "stopped") this.appointments.add(appointment);
    if (this.state === "running") this.arm(appointment);
    return () => {
      if (this.appointments.delete(appointment)) appointment.cancel?.();
    };
  }

  start(): void {
    if (this.state !== "opening") return;
    this.state = "running";
    for (const appointment of this.appointments) this.arm(appointment);
  }

  stop(): void {
    this.state = "stopped";
    for (const { cancel } of this.appointments) cancel?.();
    this.appointments.clear();
  }

  private arm(appointment: Appointment): void {
    const run = (): void => {
      this.appointments.delete(appointment);
      appointment.task();
    };
    appointment.cancel = this.clock.schedule(appointment.time, run, appointment.index);
  }
}
