import type { Cancel, Clock } from "../time/clock";

interface Appointment {
  readonly time: number;
  readonly task: () => void;
  cancel?: Cancel;
}

/** A clock for one run of a job: its tasks wait for the start, and none outlives the stop. */
export class RunClock implements Clock {
  private readonly appointments = new Set<Appointment>();
  private state: "opening" | "running" | "stopped" = "opening";

  constructor(private readonly clock: Clock) {}

  now(): number {
    return this.clock.now();
  }

  schedule(time: number, task: () => void): Cancel {
    const appointment: Appointment = { time, task };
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
    appointment.cancel = this.clock.schedule(appointment.time, () => {
      this.appointments.delete(appointment);
      appointment.task();
    });
  }
}
