import { randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { performance } from "node:perf_hooks";
import type { Barrier } from "../connectors/sink";
import { DEFAULT_CHECKPOINT_TIMEOUT_MS } from "../graph/job-settings";
import type { PlannedNode } from "../graph/plan";
import type { Attempt } from "../runtime/attempt";
import { JobCancellationError } from "../runtime/reporting/errors";
import type { JobSnapshot, Section, SnapshotMode } from "../state/snapshot/section";
import { messageOf } from "../util/describe";
import { isUnrecoverable } from "../util/unrecoverable";
import { missingUids } from "./advice";
import { findSection, mapSections, type Checkpoint, type CheckpointStore } from "./checkpoint";
import { describeNode } from "./description";
import { explainFailure } from "./errors";
import { History, type Counts } from "./history";
import type { Restore } from "./restore";
import { discardSavepoint, reserveSavepoint, writeSavepoint } from "./savepoints";
import { applied } from "./stored-section";

// A checkpoint has three steps. First the job cuts: it holds its sources, saves its
// operators at one instant, and has its sinks prepare a commit. Records flow again from then on.
// Next the snapshot is written to the store. Only when that is durable is the
// job told to commit, so a sink never publishes what a restart would replay.
//
// A snapshot holds the changes since the one before, whether or not that was stored. If a write
// fails and the job goes on, its changes are therefore kept and written with the next checkpoint.
//
// A coordinator lasts for one attempt, and its caller awaits each call before making the next.
// `CheckpointScheduler` decides when, and `Recovery` holds what outlasts the attempt.

/** Holds a job's state: a `Dataflow`, or a group of threads that cut together. */
export interface CheckpointParticipant {
  /** Calls `onCut` at the instant of the cut. */
  snapshot(barrier: Barrier, mode: SnapshotMode, onCut: () => void): Promise<JobSnapshot>;
  /** Stops its records for good. Called within `onCut`, as is `counts`. */
  halt(): void;
  counts(): Counts;
  commit(checkpointId: number): Promise<void>;
}

/** Why a barrier is sent. */
export interface CheckpointRequest {
  readonly checkpointId: number;
  readonly final: boolean;
  readonly ending: "finished" | "stopped" | "drained" | undefined;
  readonly isSavepoint: boolean;
}

/** What an attempt was restored from, as in `StartingPoint`. A fresh one has the id 0. */
export interface Origin extends Pick<Checkpoint, "id" | "startedFrom"> {
  readonly isOwn: boolean;
  readonly restore?: Restore | undefined;
}

/** Takes the checkpoints and savepoints of one attempt, one at a time. */
export class CheckpointCoordinator {
  /** Checkpoints whose writing failed, as one. The next must hold their changes too. */
  private unsaved: Checkpoint | undefined = undefined;
  private failuresInARow = 0;

  constructor(
    private readonly attempt: Attempt,
    private readonly job: CheckpointParticipant,
    private readonly store?: CheckpointStore,
    private readonly history = new History(),
    readonly origin: Origin = { id: 0, isOwn: false, startedFrom: undefined },
  ) {}

  async compact(): Promise<void> {
    const { attempt } = this;
    await attempt
      .unlessFailed(this.store?.compact(attempt.signal))
      .catch((error) => this.tolerate(error));
  }

  /** Cuts, stores and commits. */
  async checkpoint(request: CheckpointRequest): Promise<void> {
    try {
      await this.cutAndSave(request);
    } catch (error) {
      if (request.final) throw error;
      return this.tolerate(error);
    }
    await this.job.commit(request.checkpointId);
  }

  /** Returns the folder to pass to `savepoint`. */
  reserveSavepoint(directory: string): Promise<string> {
    const { attempt } = this;
    return attempt.unlessFailed(reserveSavepoint(directory, attempt.signal));
  }

  /**
   * In a job with checkpoints, a savepoint is the copy of one, so sinks commit nothing that a crash
   * would replay. In any other they commit only if the job ends here. `nextRequest` may drain the job.
   */
  async savepoint(path: string, nextRequest: () => Promise<CheckpointRequest>): Promise<void> {
    const { attempt, store } = this;
    let due: CheckpointRequest;
    try {
      due = await nextRequest();
      let checkpoint: Checkpoint;
      if (store) {
        await this.cutAndSave(due);
        checkpoint = (await attempt.unlessFailed(store.load(attempt.signal)))!;
      } else {
        checkpoint = await this.inTime(due, () => this.cut(due));
      }
      await attempt.unlessFailed(writeSavepoint(path, checkpoint, attempt.signal));
    } catch (error) {
      await discardSavepoint(path);
      throw error;
    }
    if (store || due.final) await this.job.commit(due.checkpointId);
  }

  private async cutAndSave(request: CheckpointRequest): Promise<void> {
    const { attempt } = this;
    const startedAt = performance.now();
    let pauseMs = 0;
    try {
      await this.inTime(request, async () => {
        const taken = await this.cut(request, () => (pauseMs = performance.now() - startedAt));
        const { unsaved } = this;
        const checkpoint = unsaved ? await this.merge(unsaved, taken) : taken;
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

  private async merge(unsaved: Checkpoint, taken: Checkpoint): Promise<Checkpoint> {
    const { attempt } = this;
    const activity =
      `Cannot merge checkpoint ${taken.id} with the one that failed before it. That needs space ` +
      `in ${tmpdir()}, or where TMPDIR says`;
    try {
      return await explainFailure(activity, attempt.signal, () =>
        withChangesOf(unsaved, taken, attempt.signal),
      );
    } catch (error) {
      // The changes in this snapshot will be in no other, so the attempt cannot go on.
      throw attempt.fail(error as Error);
    }
  }

  private async cut(request: CheckpointRequest, onCut?: () => void): Promise<Checkpoint> {
    const { attempt, job, store } = this;
    const { startedFrom } = this.origin;
    const { plan, clock, options } = attempt;
    const { checkpointId: id, final, ending } = request;
    const cut = randomUUID();
    const takenAt = clock.now();
    const barrier = { checkpointId: id, final, durable: true };
    const snapshot = await job.snapshot(barrier, store ? "incremental" : "full", () => {
      if (ending === "stopped") job.halt();
      if (store) this.history.begin(cut, job.counts());
      onCut?.();
    });
    const advice = (options.jobIdentity || request.isSavepoint) && missingUids(plan, snapshot);
    try {
      if (advice) options.warnings.give(advice);
    } catch (error) {
      // The changes in this snapshot will be in no other, so the attempt cannot go on.
      throw attempt.fail(error as Error);
    }
    const operators = plan.nodes.map((node) => {
      const parallelism = options.parallelismOf?.(node) ?? 1;
      const sections = sectionsToKeep(node, snapshot, request);
      return { ...describeNode(node), ...(parallelism > 1 && { parallelism }), sections };
    });
    const finished = ending === "finished";
    return { id, cut, startedFrom, job: plan.name, takenAt, finished, operators };
  }

  private async inTime<T>({ checkpointId }: CheckpointRequest, work: () => Promise<T>): Promise<T> {
    const { attempt } = this;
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
    const { failure, plan, options } = this.attempt;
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

function joined<T>(first: Iterable<T>, second: Iterable<T>): Iterable<T> {
  return {
    *[Symbol.iterator]() {
      yield* first;
      yield* second;
    },
  };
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
      : joined(before.entries, section.entries);
    return { ...section, complete, entries };
  });
}
