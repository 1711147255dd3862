import type { Plan } from "../graph/plan";
import type { AttemptOptions } from "../runtime/attempt";
import type { Dataflow } from "../runtime/dataflow";
import type { JobWarning, Warnings } from "../runtime/reporting/warnings";
import type { Clock } from "../time/clock";
import { messageOf } from "../util/describe";
import { sourcesThatCannotReplay } from "./advice";
import type { CheckpointStore, SavedOperator } from "./checkpoint";
import { CheckpointCoordinator, type Origin } from "./coordinator";
import { DirectoryStore } from "./directory-store";
import { History } from "./history";
import { MemoryStore } from "./memory-store";
import { Restarts } from "./restarts";
import { shareOf } from "./redistribution";
import { Restore, type RestoreOptions } from "./restore";
import type { ScheduledJob } from "./scheduler";
import { placesOf, type Places } from "./sibling-jobs";
import { findStartingPoint, otherJobNotice, resumptionNotice } from "./starting-point";

/** What an attempt goes on from. For a fresh start it has no operators. */
export interface Resumption {
  readonly operators: readonly SavedOperator[];
  readonly restore: Omit<RestoreOptions, "warnings">;
  readonly options: AttemptOptions;
}

/** What outlasts the attempts of a job that can resume: its store, its history and its restarts. */
export class Recovery {
  readonly history = new History();
  readonly restarts: Restarts;
  private store: CheckpointStore | undefined = undefined;
  private places: Places = {};
  private startedFrom: string | undefined = undefined;
  /** What the latest attempt started from, without its state. */
  private origin: Origin | undefined = undefined;
  private resumed: JobWarning | undefined = undefined;
  private latestRestore: Restore | undefined = undefined;

  constructor(
    private readonly plan: Plan,
    private readonly clock: Clock,
    private readonly warnings: Warnings,
  ) {
    this.restarts = new Restarts(plan.settings, clock);
  }

  /** Finds what the next attempt goes on from: the latest checkpoint, the savepoint or nothing. */
  async resumption(signal: AbortSignal): Promise<Resumption> {
    const { plan, clock, warnings, history } = this;
    const isRestart = this.restarts.count > 0;
    if (!isRestart) await this.openStore(signal);
    const { store } = this;
    const start = await findStartingPoint(this.places, store, isRestart, signal);
    const notice = start?.isOwn && otherJobNotice(start, plan.name);
    if (notice) warnings.give(notice);
    const startedFrom = (this.startedFrom ??= start?.checkpoint.startedFrom);
    this.origin = start && { id: start.checkpoint.id, isOwn: start.isOwn, startedFrom };
    this.resumed = start?.isOwn && !isRestart ? resumptionNotice(start) : undefined;
    const counts = history.countsAt(start?.checkpoint.cut);
    const jobIdentity = this.places.checkpointDirectory;
    return {
      operators: start?.checkpoint.operators ?? [],
      restore: {
        source: start?.description ?? "",
        allowNonRestoredState: plan.settings.allowNonRestoredState,
        isRestart: counts !== undefined,
      },
      options: { clock, warnings, checkpointing: store !== undefined, counts, jobIdentity },
    };
  }

  /** Builds an attempt of one dataflow. It opens nothing. */
  restore<D extends Dataflow>(
    { operators, restore, options }: Resumption,
    create: (options: AttemptOptions) => D,
  ): D {
    const { plan, warnings } = this;
    this.latestRestore = new Restore({ ...restore, warnings });
    const dataflow = this.latestRestore.build(
      shareOf(operators, plan, () => ({ subtask: 0, parallelism: 1 })),
      plan.nodes,
      (restored) => create({ ...options, restored }),
    );
    // An operator whose state was dropped must replace it in the store, not add to it.
    for (const { context } of this.origin?.isOwn ? dataflow.tasks.values() : [])
      if (context.stateRegistry.isRestored) context.keyedState?.trackChanges();
    return dataflow;
  }

  /** For the attempt that was built from the latest `resumption`. */
  coordinatorOf(job: ScheduledJob): CheckpointCoordinator {
    if (this.resumed) this.warnings.give(this.resumed);
    const origin = this.origin && { ...this.origin, restore: this.latestRestore };
    return new CheckpointCoordinator(job.attempt, job, this.store, this.history, origin);
  }

  checkOpened(dataflow: Dataflow): void {
    this.latestRestore!.checkOpened(dataflow);
    for (const { context } of dataflow.tasks.values()) context.stateRegistry.loadLeftOver();
  }

  /** Resolves when the job may run again after this failure. `undefined` if it may not. */
  pauseAfter(error: unknown, failed: ScheduledJob, signal: AbortSignal): Promise<void> | undefined {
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
