import { randomUUID } from "node:crypto";
import { performance } from "node:perf_hooks";
import { DEFAULT_CHECKPOINT_TIMEOUT_MS } from "../graph/job-settings";
import type { PlannedNode } from "../graph/plan";
import type { Dataflow } from "../runtime/dataflow";
import { JobCancellationError } from "../runtime/reporting/errors";
import type { JobSnapshot, Section } from "../state/snapshot/section";
import { messageOf } from "../util/describe";
import { isUnrecoverable } from "../util/unrecoverable";
import { missingUids } from "./advice";
import type { CheckpointRequest } from "./barriers";
import { findSection, mapSections, type Checkpoint, type CheckpointStore } from "./checkpoint";
import { History } from "./history";
import { contentsOf } from "./matching";
import { discardSavepoint, reserveSavepoint, writeSavepoint } from "./savepoints";
import { applied } from "./stored-section";

/** What a run was restored from, as in `StartingPoint`. A fresh one has the id 0. */
interface Origin extends Pick<Checkpoint, "id" | "startedFrom"> {
  readonly isOwn: boolean;
}

/** Takes the checkpoints and savepoints of one run, one at a time. */
export class Checkpointer {
  /** Checkpoints whose writing failed, as one. The next must hold their changes too. */
  private unsaved: Checkpoint | undefined = undefined;
  private failuresInARow = 0;

  constructor(
    readonly dataflow: Dataflow,
    private readonly store?: CheckpointStore,
    private readonly history = new History(),
    readonly origin: Origin = { id: 0, isOwn: false, startedFrom: undefined },
  ) {}

  async compact(): Promise<void> {
    const { attempt } = this.dataflow;
    await attempt
      .unlessFailed(this.store?.compact(attempt.signal))
      .catch((error) => this.tolerate(error));
  }

  /** Cuts, stores and commits. */
  async checkpoint(occasion: CheckpointRequest): Promise<void> {
    try {
      await this.cutAndSave(occasion);
    } catch (error) {
      if (occasion.final) throw error;
      return this.tolerate(error);
    }
    await this.dataflow.commit(occasion.checkpointId);
  }

  /** Returns the folder to pass to `savepoint`. */
  reserveSavepoint(directory: string): Promise<string> {
    const { attempt } = this.dataflow;
    return attempt.unlessFailed(reserveSavepoint(directory, attempt.signal));
  }

  /**
   * In a job with checkpoints, a savepoint is the copy of one, so sinks commit nothing that a crash
   * would replay. In any other they commit only if the job ends here. `occasion` may drain the job.
   */
  async savepoint(path: string, occasion: () => Promise<CheckpointRequest>): Promise<void> {
    const { dataflow, store } = this;
    const { attempt } = dataflow;
    let due: CheckpointRequest;
    try {
      due = await occasion();
      let checkpoint: Checkpoint;
      if (store) {
        await this.cutAndSave(due);
        checkpoint = (await attempt.unlessFailed(store.load(attempt.signal)))!;
      } else {
        checkpoint = await this.inTime(due, () => this.cut(due));
      }
      await attempt.unlessFailed(writeSavepoint(path, checkpoint, attempt.signal));
    } catch (error) {
      discardSavepoint(path);
      throw error;
    }
    if (store || due.final) await dataflow.commit(due.checkpointId);
  }

  private async cutAndSave(occasion: CheckpointRequest): Promise<void> {
    const { attempt } = this.dataflow;
    const startedAt = performance.now();
    let pauseMs = 0;
    try {
      await this.inTime(occasion, async () => {
        const taken = await this.cut(occasion, () => (pauseMs = performance.now() - startedAt));
        const { unsaved } = this;
        const checkpoint = unsaved ? await withChangesOf(unsaved, taken, attempt.signal) : taken;
        this.unsaved = checkpoint;
        const bytes = await attempt.unlessFailed(this.store!.save(checkpoint, attempt.signal));
        const { id, cut } = checkpoint;
        const durationMs = performance.now() - startedAt;
        this.history.complete(cut, {
          id,
          completedAt: attempt.clock.now(),
          durationMs,
          pauseMs,
          bytes,
        });
      });
    } catch (error) {
      if (!(attempt.failure instanceof JobCancellationError)) this.history.fail();
      throw error;
    }
    this.unsaved = undefined;
    this.failuresInARow = 0;
  }

  private async cut(occasion: CheckpointRequest, onCut?: () => void): Promise<Checkpoint> {
    const { dataflow } = this;
    const { startedFrom } = this.origin;
    const { plan, clock, options } = dataflow.attempt;
    const { checkpointId: id, final, ending } = occasion;
    const cut = randomUUID();
    const takenAt = clock.now();
    const barrier = { checkpointId: id, final, durable: true };
    const snapshot = await dataflow.snapshot(barrier, this.store ? "incremental" : "full", () => {
      if (ending === "stopped") dataflow.halt();
      if (this.store) this.history.begin(cut, dataflow.counts());
      onCut?.();
    });
    const advice = (options.jobIdentity || occasion.isSavepoint) && missingUids(plan, snapshot);
    try {
      if (advice) options.warnings.give(advice);
    } catch (error) {
      // The changes in this snapshot will be in no other, so the run cannot go on.
      throw dataflow.attempt.fail(error as Error);
    }
    const operators = plan.nodes.map((node) => ({
      id: node.id,
      name: node.name,
      kind: node.declared.spec.kind,
      contents: contentsOf(node),
      sections: sectionsToKeep(node, snapshot, occasion),
    }));
    const finished = ending === "finished";
    return { id, cut, startedFrom, job: plan.name, takenAt, finished, operators };
  }

  private async inTime<T>({ checkpointId }: CheckpointRequest, work: () => Promise<T>): Promise<T> {
    const { attempt } = this.dataflow;
    const { checkpointTimeoutMs = DEFAULT_CHECKPOINT_TIMEOUT_MS } = attempt.plan.settings;
    const cancel = attempt.clock.schedule(attempt.clock.now() + checkpointTimeoutMs, () => {
      const message =
        `Checkpoint ${checkpointId} took longer than ${checkpointTimeoutMs} ms: a sink or the ` +
        `disk is stalled. To wait longer, call getCheckpointConfig().setCheckpointTimeout(ms).`;
      attempt.fail(new Error(message));
    });
    return work().finally(cancel);
  }

  /** Throws unless the job may go on after this failure of its store. */
  private tolerate(error: unknown): void {
    const { failure, plan, options } = this.dataflow.attempt;
    const { tolerableCheckpointFailures = 0 } = plan.settings;
    if (failure || isUnrecoverable(error) || ++this.failuresInARow > tolerableCheckpointFailures)
      throw error;
    const message = `${messageOf(error)}. The job goes on, and commits with its next checkpoint.`;
    options.warnings.give({ code: "checkpoint-failed", message });
  }
}

function sectionsToKeep(
  node: PlannedNode,
  snapshot: JobSnapshot,
  { ending }: CheckpointRequest,
): Section[] {
  const { spec } = node.declared;
  // What a sink has collected in memory is of no use to another job.
  const collects = spec.kind === "sink" && spec.collects;
  // Draining has ended event time before the input. A job that goes on must find its time anew.
  return snapshot
    .get(node.id)!
    .filter(({ scope }) => ending !== "drained" || scope !== "local")
    .map((section) => (collects ? { ...section, scope: "local" } : section));
}

function withChangesOf(
  earlier: Checkpoint,
  later: Checkpoint,
  signal: AbortSignal,
): Promise<Checkpoint> {
  return mapSections(later, async (section, operatorId) => {
    const before = section.complete ? undefined : findSection(earlier, operatorId, section.name);
    if (!before) return section;
    const { complete } = before;
    const entries = complete
      ? await applied(before.entries, section.entries, signal)
      : [...before.entries, ...section.entries];
    return { ...section, complete, entries };
  });
}
