import { counted, describe } from "../../util/describe";
import { GlobalWindow, type Window } from "../../windows/window";
import type { OperatorContext } from "../core/operator-context";
import type { Pane } from "./pane";
import type { Panes } from "./panes";

/**
 * Counts and reports the records that a window took, and can no longer show to its function. A
 * record that a trigger purges or an evictor removes is not among them, since the job asked for that.
 */
export class UnfiredRecords {
  private hasWarned = false;

  constructor(
    private readonly context: OperatorContext,
    private readonly panes: Panes,
    private readonly inEventTime: boolean,
  ) {}

  /** The current key's pane is being discarded. */
  onDiscard({ unfired, window }: Pane): void {
    if (!this.count(unfired)) return;
    this.warn(
      `Windows are ending before their trigger has fired, and their records are lost. The first is ` +
        `${this.nameOf(window)}, with ${counted(unfired, "record")}. A trigger replaces the firing ` +
        `at the end of the window: use one that fires there too, or returns PURGE to drop the rest.`,
    );
  }

  /** The record is not late, but the assigner has put it only in windows that are over. */
  onRefusal(value: unknown, window: Window): void {
    if (!this.count(1)) return;
    this.warn(
      `Records are assigned to windows that have already ended, and are lost. The first is ` +
        `${describe(value)}, for ${this.nameOf(window)}. Assign each record to a window that ` +
        `holds its timestamp, or raise allowedLateness.`,
    );
  }

  /** No record or timer will come any more. */
  onEnd(): void {
    let [windows, records, areGlobal] = [0, 0, true];
    for (const { unfired, window } of this.panes.all()) {
      if (unfired === 0) continue;
      windows++;
      records += unfired;
      areGlobal &&= window instanceof GlobalWindow;
    }
    if (records === 0) return;
    // A restored job ends again, and must not count them twice.
    this.panes.update((pane) => (pane.unfired = 0));
    this.context.unfiredRecords += records;
    const remedy =
      areGlobal || this.inEventTime
        ? "To fire the rest, use a trigger that also sets an event-time timer for window.maxTimestamp()."
        : "For input that ends, use event-time windows.";
    const kind = areGlobal || this.inEventTime ? "window" : "processing-time window";
    this.warn(
      `The input ended with ${counted(records, "record")} waiting in ${counted(windows, kind)}. ` +
        `As in Flink, that fires no trigger, so they are lost. ${remedy}`,
    );
  }

  /** Says whether these are the first. */
  private count(records: number): boolean {
    this.context.unfiredRecords += records;
    return !this.hasWarned;
  }

  private nameOf(window: Window): string {
    const key = this.context.currentKey();
    return describe(window) + (key === undefined ? "" : ` of key ${describe(key)}`);
  }

  private warn(message: string): void {
    this.hasWarned = true;
    this.context.host.warn("windows-never-fired", message, { loss: true });
  }
}
