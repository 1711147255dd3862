import type { SavedOperator } from "../../checkpoints/checkpoint";
import type { Counts } from "../../checkpoints/history";
import { shareOf } from "../../checkpoints/redistribution";
import { Restore, type RestoreOptions } from "../../checkpoints/restore";
import type { Barrier } from "../../connectors/sink";
import type { SharedMemory, ThreadLayout } from "../../exchange/shared-memory/thread-layout";
import { ThreadSubtask } from "../../exchange/shared-memory/thread-subtask";
import type { PlannedNode } from "../../graph/plan";
import type { Dataflow } from "../../runtime/dataflow";
import type { OperatorCounts } from "../../runtime/reporting/job-client";
import type { OperatorStatus, SampledRecord } from "../../runtime/reporting/job-status";
import type { Warnings } from "../../runtime/reporting/warnings";
import type { JobSnapshot, SnapshotMode } from "../../state/snapshot/section";
import { SystemClock } from "../../time/clock";
import { Sampler } from "../embedded/sampler";
import { warnOfAccumulators } from "../lost-accumulators";
import { sampleKeys, type KeySample } from "./hot-keys";
import { Packer, unpack, type Parcel, type ParcelFile } from "./parcels";

/** What an attempt starts from, in a form that can be posted. */
export interface ShareStart extends Omit<RestoreOptions, "warnings"> {
  readonly operators: readonly SavedOperator<Parcel>[];
  readonly checkpointing: boolean;
  readonly jobIdentity: string | undefined;
  readonly counts: Counts | undefined;
}

/** One thread's share of an attempt. The main thread takes all of them through each step together. */
export class ThreadShare {
  subtask: ThreadSubtask | undefined = undefined;
  private restore!: Restore;
  private snapshot: Promise<JobSnapshot> | undefined = undefined;
  private readonly sampler = new Sampler();

  constructor(
    private readonly layout: ThreadLayout,
    private readonly thread: number,
    private readonly memory: SharedMemory,
    private readonly file: ParcelFile,
    private readonly warnings: Warnings,
  ) {}

  get dataflow(): Dataflow {
    return this.subtask!.dataflow;
  }

  /** Takes its part of the saved state. It opens nothing. */
  build({ operators, checkpointing, jobIdentity, counts, ...options }: ShareStart): void {
    const { layout, thread, warnings } = this;
    const saved = operators.map((operator) => ({
      ...operator,
      sections: operator.sections.map((parcel) => unpack(parcel, this.file)),
    }));
    const own = shareOf(saved, layout.plan, (node) => {
      const threads = node ? layout.threadsOf(node) : [0];
      const subtask = threads.indexOf(thread);
      return subtask < 0 ? undefined : { subtask, parallelism: threads.length };
    });
    const nodes = layout.nodesOf(thread);
    this.restore = new Restore({ ...options, warnings });
    this.restore.build(own, nodes, (restored) => {
      this.subtask = new ThreadSubtask(layout, thread, this.memory, {
        ...{ clock: new SystemClock(), warnings, checkpointing, jobIdentity, restored },
        counts: counts && new Map(nodes.map((node) => [node.id, this.countsFor(node, counts)])),
      });
      return this.dataflow;
    });
  }

  async open(): Promise<void> {
    const { dataflow } = this;
    await dataflow.open();
    this.restore.checkOpened(dataflow);
    for (const { context } of dataflow.tasks.values()) context.stateRegistry.loadLeftOver();
  }

  start(): void {
    this.subtask!.start();
  }

  drain(): void {
    this.dataflow.drain();
  }

  /** Saves its operators when all threads stand still, and returns their counts at that instant. */
  cut(barrier: Barrier, mode: SnapshotMode): Promise<Counts> {
    const { dataflow } = this;
    if (barrier.final) this.restore.conclude();
    return this.subtask!.atStandstill(() => {
      (this.snapshot = dataflow.cut(barrier, mode)).catch(() => {});
      if (barrier.final) dataflow.halt();
      return dataflow.counts();
    });
  }

  /** What the last `cut` saved, by operator, once the sinks have prepared their commits. */
  async takeSnapshot(): Promise<Map<string, Parcel[]>> {
    const packer = new Packer(this.file, this.dataflow.attempt.signal);
    const packed = new Map<string, Parcel[]>();
    for (const [id, sections] of await this.snapshot!) packed.set(id, await packer.pack(sections));
    this.snapshot = undefined;
    return packed;
  }

  halt(): Promise<void> {
    return this.subtask!.atStandstill(() => this.dataflow.halt());
  }

  async prepareCommits(barrier: Barrier): Promise<void> {
    if (barrier.final) this.restore.conclude();
    await this.dataflow.prepareCommits(barrier);
  }

  commit(checkpointId: number): Promise<void> {
    return this.dataflow.commit(checkpointId);
  }

  statuses(): OperatorStatus[] {
    return Array.from(this.dataflow.tasks.values(), (task) => task.status());
  }

  sample(operatorId: string, tag: string | undefined): readonly SampledRecord[] {
    return this.sampler.sample(this.dataflow, operatorId, tag);
  }

  sampleKeys(): Promise<KeySample[]> {
    return sampleKeys(this.dataflow);
  }

  /** `failure` is the message of what has ended the attempt, if anything has. */
  async close(failure: string | undefined): Promise<void> {
    if (!this.subtask) return;
    if (failure !== undefined) this.dataflow.attempt.fail(new Error(failure));
    await this.subtask.close();
    if (failure === undefined) warnOfAccumulators(this.dataflow, "threads");
  }

  /** The job's counts are sums, so the first instance goes on from them and the others from zero. */
  private countsFor(node: PlannedNode, counts: Counts): OperatorCounts {
    const sums = counts.get(node.id)!;
    return this.layout.threadsOf(node)[0] === this.thread ? sums : zeroed(sums);
  }
}

function zeroed<T>(counts: T): T {
  if (typeof counts === "number") return 0 as T;
  if (typeof counts !== "object" || counts === null) return counts;
  return Object.fromEntries(Object.entries(counts).map(([name, n]) => [name, zeroed(n)])) as T;
}
