import type { Cancel, JobClock } from "../time/clock";

/** How many tasks one move of the clock may run, beyond those that were waiting for it. */
const CHAIN_LIMIT = 100_000;

interface Appointment {
  readonly time: number;
  readonly index: number;
  readonly task: () => void;
}

/**
 * A clock that moves when it is told to. Tasks run only then, even overdue ones: by time, and at one
 * time upstream first, which is an order that a restart keeps.
 */
export class VirtualClock implements JobClock {
  private readonly appointments = new Set<Appointment>();

  constructor(private time = 0) {}

  now(): number {
    return this.time;
  }

  schedule(time: number, task: () => void, index = 0): Cancel {
    const appointment = { time, index, task };
    this.appointments.add(appointment);
    return () => void this.appointments.delete(appointment);
  }

  /** Jumps to the time, and then runs what is due. */
  set(time: number): void {
    for (const task of this.dueAt(time)) task();
  }

  /** Jumps to the time, and gives the tasks that are due. Run each before asking for the next. */
  *dueAt(time: number): Generator<() => void> {
    this.time = time;
    for (let budget = this.appointments.size + CHAIN_LIMIT; budget > 0; budget--) {
      const next = this.earliest(() => true);
      if (next === undefined || next.time > time) return;
      yield () => this.run(next);
    }
    throw new RangeError(
      `At the time ${time}, tasks keep scheduling tasks that are due at once. Schedule each later than now.`,
    );
  }

  /** Skips ahead to the next task of the chosen operators, and runs it alone. False if there is none. */
  skipToNext(isChosen: (index: number) => boolean): boolean {
    const next = this.earliest(isChosen);
    if (next === undefined || next.time === Infinity) return false;
    this.time = Math.max(this.time, next.time);
    this.run(next);
    return true;
  }

  private run(appointment: Appointment): void {
    this.appointments.delete(appointment);
    appointment.task();
  }

  private earliest(isChosen: (index: number) => boolean): Appointment | undefined {
    let first: Appointment | undefined;
    for (const other of this.appointments) {
      if (!isChosen(other.index)) continue;
      if (!first || (other.time - first.time || other.index - first.index) < 0) first = other;
    }
    return first;
  }
}
