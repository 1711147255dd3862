import { edgesInto, isBounded } from "../graph/plan";
import type { Dataflow } from "../runtime/dataflow";
import type { Barrier } from "../connectors/sink";
import type {
  CheckpointCoordinator,
  CheckpointParticipant,
  CheckpointRequest,
} from "./coordinator";

/** How often a job that may not end, and takes no checkpoints, lets its sinks publish. */
const COMMIT_EVERY_MS = 1000;

/** A savepoint, a stop or both. It stays first in the queue until it is settled, over restarts too. */
export interface ClientRequest {
  readonly savepointDirectory?: string | undefined;
  readonly ending?: "stopped" | "drained" | undefined;
  resolve(savepoint: string | undefined): void;
  reject(error: unknown): void;
}

/** What the scheduler needs of an attempt, on one thread or on several. */
export interface ScheduledJob
  extends
    CheckpointParticipant,
    Pick<Dataflow, "attempt" | "until" | "hasEnded" | "ended" | "drain"> {
  /** Holds the sources, and halts once no record is under way. */
  haltWhenSettled(): Promise<void>;
  prepareCommits(barrier: Barrier): Promise<unknown>;
}

/** Decides when an attempt sends a barrier: at an interval, on request, and at the end. */
export class CheckpointScheduler {
  private lastId: number;
  private hasSentFinal = false;
  private readonly mayNotEnd: boolean;
  private readonly intervalMs: number | undefined;

  constructor(
    private readonly dataflow: ScheduledJob,
    private readonly requests: ClientRequest[],
    private coordinator: CheckpointCoordinator | undefined,
  ) {
    const { nodes, settings } = dataflow.attempt.plan;
    this.lastId = coordinator?.origin.id ?? 0;
    this.mayNotEnd = isBounded(nodes.flatMap(edgesInto)) !== true;
    this.intervalMs =
      settings.checkpointIntervalMs ?? (this.mayNotEnd ? COMMIT_EVERY_MS : undefined);
  }

  /** Resolves when the last barrier is committed. */
  async sendAll(): Promise<void> {
    const { clock, plan, options } = this.dataflow.attempt;
    const { intervalMs = Infinity } = this;
    const { minPauseBetweenCheckpointsMs = 0 } = plan.settings;
    // Where a live source begins, such as at the latest offsets, must be kept before it moves on.
    const savesStart = options.checkpointing && this.mayNotEnd && !this.coordinator!.origin.isOwn;
    if (savesStart) await this.send();
    for (let dueAt = clock.now() + intervalMs; !this.hasSentFinal;) {
      if (options.checkpointing) await this.coordinator!.compact();
      await this.waitUntil(dueAt);
      const startedAt = clock.now();
      await (this.requests.length > 0 ? this.serve(this.requests[0]) : this.send());
      dueAt = Math.max(startedAt + intervalMs, clock.now() + minPauseBetweenCheckpointsMs);
    }
  }

  private async waitUntil(dueAt: number): Promise<void> {
    const { dataflow, requests } = this;
    const { clock, backpressure } = dataflow.attempt;
    let isDue = false;
    const onDue = (): void => {
      isDue = true;
      backpressure.wake();
    };
    const cancel = dueAt === Infinity ? undefined : clock.schedule(dueAt, onDue);
    await dataflow.until(() => isDue || requests.length > 0 || dataflow.hasEnded);
    cancel?.();
  }

  private async send(request?: ClientRequest): Promise<void> {
    const { dataflow } = this;
    const due = await this.nextRequest(request);
    if (dataflow.attempt.options.checkpointing) return this.coordinator!.checkpoint(due);
    const { checkpointId, final, ending } = due;
    if (ending === "stopped") await dataflow.haltWhenSettled();
    await dataflow.prepareCommits({ checkpointId, final, durable: false });
    await dataflow.commit(checkpointId);
  }

  private async serve(request: ClientRequest): Promise<void> {
    const { dataflow, requests } = this;
    let path: string | undefined;
    try {
      if (request.savepointDirectory === undefined) {
        await this.send(request);
      } else {
        const { CheckpointCoordinator } = await import("./coordinator");
        this.coordinator ??= new CheckpointCoordinator(dataflow.attempt, dataflow);
        path = await this.coordinator.reserveSavepoint(request.savepointDirectory);
        await this.coordinator.savepoint(path, () => this.nextRequest(request));
      }
      requests.shift()!.resolve(path);
    } catch (error) {
      if (dataflow.attempt.failure || request.savepointDirectory === undefined) throw error;
      requests.shift()!.reject(error);
      // After a final barrier no record may follow, so only a restart can read on.
      if (this.hasSentFinal && request.ending !== undefined) throw error;
      this.hasSentFinal = false;
    }
  }

  private concludeRestore(): void {
    try {
      this.coordinator?.origin.restore?.conclude();
    } catch (error) {
      throw this.dataflow.attempt.fail(error as Error);
    }
  }

  private async nextRequest(request: ClientRequest | undefined): Promise<CheckpointRequest> {
    const { dataflow } = this;
    const ending = dataflow.hasEnded ? "finished" : request?.ending;
    if (ending === "drained") {
      dataflow.drain();
      await dataflow.ended();
    }
    if (ending !== undefined) this.concludeRestore();
    this.hasSentFinal = ending !== undefined;
    const isSavepoint = request?.savepointDirectory !== undefined;
    return { checkpointId: ++this.lastId, final: this.hasSentFinal, ending, isSavepoint };
  }
}
