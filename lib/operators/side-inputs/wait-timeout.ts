import type { Cancel } from "../../time/clock";
import type { OperatorContext } from "../core/operator-context";
import type { View } from "./view";

const LONG_WAIT_MS = 30_000;

/** What the first record or timer in line is waiting for. */
export interface Wait {
  readonly view: View;
  readonly instant: number;
  /** When it gives up, or `Infinity`. */
  readonly deadline: number;
}

/** Watches the clock while something waits for a view: it ends a wait at its deadline, and reports a long one. */
export class WaitTimeout {
  private wait: Wait | undefined = undefined;
  private reportAt = Infinity;
  private alarm: { time: number; cancel: Cancel } | undefined = undefined;

  constructor(
    private readonly context: OperatorContext,
    private readonly waitingCount: () => number,
    private readonly onDeadline: () => void,
  ) {}

  /** `hasMoved` says that something has left the line since the last call. */
  waitFor(wait: Wait, hasMoved: boolean): void {
    if (hasMoved || this.wait?.view !== wait.view)
      this.reportAt = this.context.clock.now() + LONG_WAIT_MS;
    this.wait = wait;
    this.setAlarm();
  }

  /** The alarm stays set, which costs less than setting it for each short wait. */
  stopWaiting(): void {
    this.wait = undefined;
  }

  private setAlarm(): void {
    const time = Math.min(this.reportAt, this.wait?.deadline ?? Infinity);
    if (this.wait === undefined || time >= (this.alarm?.time ?? Infinity)) return;
    this.alarm?.cancel();
    this.alarm = { time, cancel: this.context.clock.schedule(time, () => this.onAlarm()) };
  }

  private onAlarm(): void {
    const { wait } = this;
    const now = this.context.clock.now();
    this.alarm = undefined;
    if (wait && now >= this.reportAt) this.report(wait);
    if (wait && now >= wait.deadline) this.onDeadline();
    else this.setAlarm();
  }

  private report({ view, instant }: Wait): void {
    this.reportAt = Infinity;
    const count = this.waitingCount();
    const waiting =
      count === 0 ? "a timer is" : count === 1 ? "1 record is" : `${count} records are`;
    const message =
      `${view.describe(instant)} has not been ready for ${LONG_WAIT_MS / 1000} seconds, and ` +
      `${waiting} waiting. If that is more than you expect, check that the view's stream ends or ` +
      `that its watermark moves, or give the view a timeoutMs.`;
    this.context.host.warn("side-input-waiting", message, { subject: view.name });
  }
}
