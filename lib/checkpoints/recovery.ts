import type { Plan } from "../graph/plan";
import { Dataflow } from "../runtime/dataflow";
import type { Warnings } from "../runtime/reporting/warnings";
import type { Clock } from "../time/clock";
import { messageOf } from "../util/describe";
import { sourcesThatCannotReplay } from "./advice";
import type { CheckpointStore } from "./checkpoint";
import { CheckpointCoordinator } from "./coordinator";
import { DirectoryStore } from "./directory-store";
import { History } from "./history";
import { MemoryStore } from "./memory-store";
import { Restarts } from "./restarts";
import { Restore } from "./restore";
import { placesOf, type Places } from "./sibling-jobs";
import { findStartingPoint, otherJobNotice, resumptionNotice } from "./starting-point";

/** What outlasts the attempts of a job that can resume: its store, its history and its restarts. */
export class Recovery {
  readonly history = new History();
  readonly restarts: Restarts;
  private store: CheckpointStore | undefined = undefined;
  private places: Places = {};
  private startedFrom: string | undefined = undefined;
  private latestRestore: Restore | undefined = undefined;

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
    const start = await findStartingPoint(this.places, store, isRestart, signal);
    const notice = start?.isOwn && otherJobNotice(start, plan.name);
    if (notice) warnings.give(notice);
    const restore = (this.latestRestore = new Restore({
      source: start?.description ?? "",
      warnings,
      allowNonRestoredState: plan.settings.allowNonRestoredState,
      isRestart: history.countsAt(start?.checkpoint.cut) !== undefined,
    }));
    const options = {
      clock,
      warnings,
      checkpointing: store !== undefined,
      counts: history.countsAt(start?.checkpoint.cut),
      jobIdentity: this.places.checkpointDirectory,
    };
    const dataflow = restore.build(
      start?.checkpoint.operators ?? [],
      plan.nodes,
      (restored) => new Dataflow(plan, { ...options, restored }),
    );
    if (start?.isOwn) {
      // An operator whose state was dropped must replace it in the store, not add to it.
      for (const { context } of dataflow.tasks.values())
        if (context.stateRegistry.isRestored) context.keyedState?.trackChanges();
      if (!isRestart) warnings.give(resumptionNotice(start));
    }
    const startedFrom = (this.startedFrom ??= start?.checkpoint.startedFrom);
    const origin = start && { id: start.checkpoint.id, isOwn: start.isOwn, startedFrom, restore };
    const coordinator = new CheckpointCoordinator(
      dataflow.attempt,
      [dataflow],
      store,
      history,
      origin,
    );
    return { dataflow, coordinator };
  }

  checkOpened(dataflow: Dataflow): void {
    this.latestRestore!.checkOpened(dataflow);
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
    this.places = await placesOf(this.plan);
    if (this.plan.settings.checkpointIntervalMs === undefined) return;
    const directory = this.places.checkpointDirectory;
    this.store = directory ? await DirectoryStore.open(directory, signal) : new MemoryStore();
    for (const warning of sourcesThatCannotReplay(this.plan)) this.warnings.give(warning);
  }
}
