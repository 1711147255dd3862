import { setTimeout as sleep } from "node:timers/promises";
import type { SavedOperator } from "../../checkpoints/checkpoint";
import { sumOfCounts, type Counts } from "../../checkpoints/history";
import type { Resumption } from "../../checkpoints/recovery";
import { combineSnapshots } from "../../checkpoints/redistribution";
import type { Barrier } from "../../connectors/sink";
import { describeGraph } from "../../exchange/layout";
import { ThreadLayout, type SharedMemory } from "../../exchange/shared-memory/thread-layout";
import type { Plan } from "../../graph/plan";
import type { Attempt } from "../../runtime/attempt";
import type { JobExecutionResult } from "../../runtime/reporting/job-client";
import { jobResultOf } from "../../runtime/reporting/job-result";
import type { OperatorStatus, SampledRecord } from "../../runtime/reporting/job-status";
import type { JobSnapshot, SnapshotMode } from "../../state/snapshot/section";
import { messageOf } from "../../util/describe";
import { Codec } from "../../values/codec/codec";
import type { Execution } from "../embedded/execution";
import { watchForHotKeys } from "./hot-keys";
import {
  closeParcelFile,
  emptyParcelFile,
  openParcelFile,
  Packer,
  unpack,
  type Parcel,
} from "./parcels";
import type { Caller, Notice } from "./protocol";
import { StateForms } from "./state-forms";
import { sumOfStatuses } from "./statuses";
import { ThreadShare, type ShareStart } from "./thread-share";
import { WorkerThread } from "./worker-thread";

/** How long the workers of a failed attempt get to close, since one may be stuck in user code. */
const CLOSE_GRACE_MS = 5000;

/**
 * One attempt of a job on worker threads, as the main thread sees it. The main thread has a share
 * too, with the sinks that collect records, and the failure of any thread fails that share's attempt.
 */
export class ThreadGroup implements Execution {
  private readonly layout: ThreadLayout;
  private readonly memory: SharedMemory;
  private readonly file = openParcelFile();
  private readonly codec: Codec;
  private readonly own: ThreadShare;
  private readonly forms: StateForms;
  private readonly workers: WorkerThread[] = [];
  /** The latest of each worker. */
  private readonly reports: (readonly OperatorStatus[])[] = [];
  private readonly reportedCounts: Counts[] = [];
  private readonly samples = new Map<string, readonly SampledRecord[]>();
  private endedWorkers = 0;
  private isRunning = false;
  private countsAtCut: Counts | undefined = undefined;
  private origin: ShareStart | undefined = undefined;

  /** Deals out the saved state. It starts no thread yet. */
  static async create(
    plan: Plan,
    threads: number,
    { operators, restore, options }: Resumption,
    signal: AbortSignal,
  ): Promise<ThreadGroup> {
    const group = new ThreadGroup(plan, threads, options);
    try {
      const packer = new Packer(group.file, signal);
      const packed: SavedOperator<Parcel>[] = [];
      for (const operator of operators)
        packed.push({ ...operator, sections: await packer.pack(operator.sections) });
      const { checkpointing, jobIdentity, counts } = options;
      group.origin = { ...restore, checkpointing, jobIdentity, counts, operators: packed };
      group.own.build(group.origin);
      return group;
    } catch (error) {
      closeParcelFile(group.file);
      throw error;
    }
  }

  private constructor(plan: Plan, threads: number, { warnings }: Resumption["options"]) {
    this.layout = new ThreadLayout(plan, threads);
    this.memory = this.layout.allocate();
    this.codec = new Codec(plan.settings.types);
    this.forms = new StateForms(plan);
    this.own = new ThreadShare(this.layout, threads, this.memory, this.file, warnings);
  }

  get attempt(): Attempt {
    return this.own.dataflow.attempt;
  }

  /** No thread opens anything until all have accepted their state. */
  async open(): Promise<void> {
    const { origin } = this;
    this.origin = undefined;
    while (this.workers.length < this.layout.workers) this.startWorker(this.workers.length);
    await this.attempt.unlessFailed(
      Promise.all(this.workers.map(({ call }) => call("build", origin!))),
    );
    await this.inAll((call) => call("open"));
  }

  start(): void {
    this.isRunning = true;
    this.tellAll((call) => call("start"));
    watchForHotKeys(this.attempt, this.workers, this.reports);
  }

  get hasEnded(): boolean {
    return this.endedWorkers === this.layout.workers && this.own.dataflow.hasEnded;
  }

  ended(): Promise<void> {
    return this.until(() => this.hasEnded);
  }

  until(condition: () => boolean): Promise<void> {
    return this.own.dataflow.until(condition);
  }

  drain(): void {
    this.tellAll((call) => call("drain"));
  }

  async snapshot(barrier: Barrier, mode: SnapshotMode, onCut: () => void): Promise<JobSnapshot> {
    this.countsAtCut = sumOfCounts(await this.inAll((call) => call("cut", barrier, mode)));
    onCut();
    this.countsAtCut = undefined;
    const snapshots = (await this.inAll((call) => call("takeSnapshot"))).map(
      (packed): JobSnapshot =>
        new Map(
          Array.from(packed, ([id, parcels]) => [
            id,
            parcels.map((each) => unpack(each, this.file)),
          ]),
        ),
    );
    try {
      return combineSnapshots(this.forms.agreed(snapshots), this.codec);
    } catch (error) {
      // The changes in these snapshots will be in no other, so the attempt cannot go on.
      throw this.attempt.fail(error as Error);
    }
  }

  /** Each thread halts by itself as it cuts at a final barrier. */
  halt(): void {}

  async haltWhenSettled(): Promise<void> {
    await this.inAll((call) => call("halt"));
  }

  async prepareCommits(barrier: Barrier): Promise<void> {
    await this.inAll((call) => call("prepareCommits", barrier));
  }

  async commit(checkpointId: number): Promise<void> {
    await this.inAll((call) => call("commit", checkpointId));
    emptyParcelFile(this.file);
  }

  counts(): Counts {
    return this.countsAtCut ?? sumOfCounts([...this.reportedCounts, this.own.dataflow.counts()]);
  }

  statuses(): OperatorStatus[] {
    return sumOfStatuses(this.layout.plan, [...this.reports, this.own.statuses()]);
  }

  /** Gives what the last call for this output has brought. */
  sample(operatorId: string, tag: string | undefined): readonly SampledRecord[] {
    const output = JSON.stringify([operatorId, tag]);
    if (this.isRunning) {
      this.inAll((call) => call("sample", operatorId, tag)).then(
        (samples) => samples.flat().length > 0 && this.samples.set(output, interleaved(samples)),
        () => {},
      );
    }
    return this.samples.get(output) ?? [];
  }

  result(runtimeMs: number): JobExecutionResult {
    const counts = this.counts();
    return jobResultOf(
      runtimeMs,
      this.layout.plan.nodes.map(({ id }) => counts.get(id)!),
    );
  }

  async close(): Promise<void> {
    const { attempt } = this;
    const failure = attempt.failure && messageOf(attempt.failure);
    this.isRunning = false;
    const outOfTime = attempt
      .unlessFailed(new Promise(() => {}))
      .catch(() => sleep(CLOSE_GRACE_MS, undefined, { ref: false }));
    const close = async (worker: WorkerThread): Promise<void> => {
      if (worker.hasLoaded)
        await Promise.race([worker.call("close", failure), worker.exited, outOfTime]);
      await worker.dismiss();
    };
    await Promise.all([this.own.close(failure), ...this.workers.map(close)]);
    closeParcelFile(this.file);
  }

  private startWorker(thread: number): void {
    const { layout, memory, file, codec } = this;
    const { plan, workers } = layout;
    // These three cannot cross threads. Each worker gets its own from the script.
    const { onWarning, signal, types, ...settings } = plan.settings;
    const assignment = { thread, workers, graph: describeGraph(plan), settings, memory, file };
    const fail = (error: unknown): void => void this.attempt.fail(error as Error);
    const onNotice = (notice: Notice): void => {
      try {
        this.take(thread, notice);
      } catch (error) {
        fail(error);
      }
    };
    this.reports.push([]);
    this.reportedCounts.push(new Map());
    this.workers.push(new WorkerThread(assignment, codec, onNotice, fail));
  }

  private take(thread: number, notice: Notice): void {
    const { backpressure, options } = this.attempt;
    switch (notice.type) {
      case "status":
        this.reports[thread] = notice.operators;
        this.reportedCounts[thread] = notice.counts;
        return;
      case "warning":
        return options.warnings.give(notice.warning, notice.options);
      case "ended":
        this.endedWorkers++;
        return backpressure.wake();
    }
  }

  /** Takes a step in every thread. The workers come first, in the order of their instances. */
  private inAll<T>(step: (call: Caller) => Promise<T>): Promise<T[]> {
    const { own, attempt } = this;
    const callOwn: Caller = async (method, ...args) => Reflect.apply(own[method], own, args);
    const callers = [...this.workers.map(({ call }) => call), callOwn];
    return attempt.unlessFailed(Promise.all(callers.map(step))).catch((error: Error) => {
      throw attempt.fail(error);
    });
  }

  /** For a step that is not waited for. Its error is the attempt's. */
  private tellAll(step: (call: Caller) => Promise<unknown>): void {
    this.inAll(step).catch(() => {});
  }
}

/** As many as the longest list has, from the end of each in turn. */
function interleaved<T>(lists: readonly (readonly T[])[]): T[] {
  const length = Math.max(...lists.map((list) => list.length));
  return Array.from({ length }, (_, index) =>
    lists.flatMap((list) => list.at(index - length) ?? []),
  )
    .flat()
    .slice(-length);
}
