import type { Barrier, SinkWriter } from "../../connectors/sink";
import type { OperatorStateRegistry } from "../../state/snapshot/operator-state-registry";
import type { Section } from "../../state/snapshot/section";

/** The two phases of a sink's commits, and what checkpoints keep of them. */
export class Commits {
  readonly restoredStates: unknown[];
  private readonly restoredCommits: unknown[];
  private readonly pending: { checkpointId: number; commit: unknown }[] = [];

  constructor(private readonly stateRegistry: OperatorStateRegistry) {
    this.restoredStates = stateRegistry.takeItems("sink");
    this.restoredCommits = stateRegistry.takeItems("commits");
  }

  /** Finishes what the restored checkpoint promised, and removes what came after it. */
  async recover(writer: SinkWriter<unknown>): Promise<void> {
    for (const commit of this.restoredCommits) await writer.commit?.(commit);
    await writer.discardUncommitted?.();
  }

  async prepare(writer: SinkWriter<unknown>, barrier: Barrier): Promise<Section[]> {
    await writer.flush?.();
    const commit = await writer.prepareCommit?.(barrier);
    if (commit !== undefined) this.pending.push({ checkpointId: barrier.checkpointId, commit });
    if (!barrier.durable) return [];
    return [
      this.stateRegistry.sectionOf(
        "commits",
        "split",
        this.pending.map((entry) => entry.commit),
      ),
      this.stateRegistry.sectionOf(
        "sink",
        "union",
        writer.snapshotState ? [writer.snapshotState()] : [],
      ),
    ];
  }

  async complete(writer: SinkWriter<unknown>, checkpointId: number): Promise<void> {
    while (this.pending.length > 0 && this.pending[0].checkpointId <= checkpointId) {
      await writer.commit?.(this.pending[0].commit);
      this.pending.shift();
    }
    await writer.checkpointComplete?.(checkpointId);
  }
}
