import type { Plan } from "../graph/plan";
import { Dataflow } from "../runtime/dataflow";
import type { Warnings } from "../runtime/reporting/warnings";
import { storageFor } from "../storage";
import type { Clock } from "../time/clock";
import { messageOf } from "../util/describe";
import { sourcesThatCannotReplay } from "./advice";
import type { CheckpointStore, SavedOperator } from "./checkpoint";
import { CheckpointCoordinator } from "./coordinator";
import { DirectoryStore } from "./directory-store";
import { History } from "./history";
import {
  describeUnmatched,
  sectionsToRestore,
  unclaimedState,
  unmatchedRefusal,
  unmatchedState,
} from "./matching";
import { MemoryStore } from "./memory-store";
import { Restarts } from "./restarts";
import { findStartingPoint, resumptionNotice } from "./starting-point";

/** What outlasts the attempts of a job that can resume: its store, its history and its restarts. */
export class Recovery {
  readonly history = new History();
  readonly restarts: Restarts;
  private store: CheckpointStore | undefined = undefined;
  private directory: string | undefined = undefined;
  private startedFrom: string | undefined = undefined;
  /** What the latest attempt was restored from. */
  private source: string | undefined = undefined;

  constructor(
    private readonly plan: Plan,
    private readonly clock: Clock,
    private readonly warnings: Warnings,
  ) {
    this.restarts = new Restarts(plan.settings, clock);
  }

  /** Builds the next attempt from the latest checkpoint, the savepoint or nothing. It opens nothing. */
  async restore(
    signal: AbortSignal,
  ): Promise<{ dataflow: Dataflow; coordinator: CheckpointCoordinator }> {
    const { plan, clock, warnings, history } = this;
    const isRestart = this.restarts.count > 0;
    if (!isRestart) await this.openStore(signal);
    const { store } = this;
    const start = await findStartingPoint(plan.settings, store, isRestart, signal);
    const restored = sectionsToRestore(start?.checkpoint, plan);
    const dataflow = new Dataflow(plan, {
      clock,
      warnings,
      checkpointing: store !== undefined,
      restored,
      counts: history.countsAt(start?.checkpoint.cut),
      jobIdentity: this.directory,
    });
    // The attempt keeps its options, and would keep all the encoded state with them.
    restored.clear();
    this.source = start?.description;
    if (start) this.refuseOrDrop(unmatchedState(start.checkpoint, dataflow));
    if (start?.isOwn) {
      for (const { context } of dataflow.tasks.values()) context.keyedState?.trackChanges();
      if (!isRestart) warnings.give(resumptionNotice(start));
    }
    const startedFrom = (this.startedFrom ??= start?.checkpoint.startedFrom);
    const origin = start && { id: start.checkpoint.id, isOwn: start.isOwn, startedFrom };
    const coordinator = new CheckpointCoordinator(
      dataflow.attempt,
      [dataflow],
      store,
      history,
      origin,
    );
    return { dataflow, coordinator };
  }

  /** Operator state is matched last, since functions ask for it as they open. */
  checkOpened(dataflow: Dataflow): void {
    this.refuseOrDrop(unclaimedState(dataflow));
    for (const { context } of dataflow.tasks.values()) context.stateRegistry.loadLeftOver();
  }

  /** Resolves when the job may run again after this failure. `undefined` if it may not. */
  pauseAfter(error: unknown, failed: Dataflow, signal: AbortSignal): Promise<void> | undefined {
    const delayMs = this.restarts.delayAfter(error, failed.counts(), this.history.latestCounts);
    if (delayMs === undefined) return undefined;
    const failure = messageOf(error);
    const message = `The job restarts in ${delayMs} ms after this failure: ${failure}`;
    this.warnings.give({ code: "job-restarted", message }, { subject: failure });
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const onAbort = (): void => {
        cancel();
        reject(signal.reason);
      };
      signal.addEventListener("abort", onAbort);
      const cancel = this.clock.schedule(this.clock.now() + delayMs, () => {
        signal.removeEventListener("abort", onAbort);
        resolve();
      });
    });
  }

  async close(): Promise<void> {
    await this.store?.close();
  }

  private async openStore(signal: AbortSignal): Promise<void> {
    const { checkpointIntervalMs, checkpointDirectory } = this.plan.settings;
    if (checkpointIntervalMs === undefined) return;
    this.directory =
      checkpointDirectory && storageFor(checkpointDirectory).resolve(checkpointDirectory);
    this.store = this.directory
      ? await DirectoryStore.open(this.directory, signal)
      : new MemoryStore();
    for (const warning of sourcesThatCannotReplay(this.plan)) this.warnings.give(warning);
  }

  private refuseOrDrop(unmatched: readonly SavedOperator[]): void {
    const description = this.source!;
    if (unmatched.length === 0) return;
    if (!this.plan.settings.allowNonRestoredState) throw unmatchedRefusal(description, unmatched);
    const message = `The state of ${describeUnmatched(unmatched)} in ${description} is dropped.`;
    this.warnings.give({ code: "state-dropped", message }, { subject: message });
  }
}
