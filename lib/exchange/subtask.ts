import { performance } from "node:perf_hooks";
import type { Barrier } from "../connectors/sink";
import type { AttemptOptions } from "../runtime/attempt";
import { Dataflow } from "../runtime/dataflow";
import type { OperatorStateRegistry } from "../state/snapshot/operator-state-registry";
import type { JobSnapshot, Section } from "../state/snapshot/section";
import { Inbox } from "./inbox";
import type { Layout } from "./layout";
import { Outbox, type Transport } from "./outbox";

// A parallel job is cut into stages, and each stage runs as one or more subtasks. A subtask is a
// dataflow of its stage's operators, with an inbox for the edges that enter the stage and an outbox
// for those that leave it. How batches travel is up to the runner's `Transport`.
//
// The runner opens the dataflow, calls `start`, and then passes batches to the inbox one at a time.
// When a barrier has come from all senders it calls `snapshot`. That sends all output from before
// the cut, and holds back what follows, so that the runner can put the barrier between the two.
// `resume` sends what was held back. At the end come `finish`, a last snapshot, and closing.

/** The id under which a subtask keeps its own state beside its operators'. No `uid` is empty. */
export const SUBTASK_STATE_ID = "";

/** A send that takes longer was held up by the receiver. */
const BLOCKED_MS = 20;

/** One parallel instance of a stage. */
export class Subtask {
  readonly dataflow: Dataflow;
  readonly inbox: Inbox;
  private readonly outbox: Outbox;

  /** `registry` holds what was restored under `SUBTASK_STATE_ID`. The runner may add to it. */
  constructor(
    layout: Layout,
    private readonly transport: Transport,
    private readonly registry: OperatorStateRegistry,
    options: Omit<AttemptOptions, "subtask" | "parallelismOf">,
  ) {
    const { plan, nodes, assignment } = layout;
    const { subtask, parallelism } = assignment;
    this.outbox = new Outbox(layout, registry, { send: (batch) => this.send(batch) });
    this.dataflow = new Dataflow(
      plan,
      { ...options, subtask, parallelismOf: () => parallelism },
      { includes: (node) => nodes.includes(node), send: (edge) => this.outbox.open(edge) },
    );
    this.inbox = new Inbox(layout, registry, this.dataflow);
  }

  start(): void {
    this.outbox.start();
    this.dataflow.start();
    this.inbox.start();
  }

  /** Sends what has been emitted, without waiting for the batches to fill. */
  flush(): void {
    this.outbox.flush();
  }

  /** Cuts output and state at one instant, at which it calls `onCut`. */
  async snapshot(barrier: Barrier, onCut: () => void): Promise<JobSnapshot> {
    let own: Section[] = [];
    const snapshot = await this.dataflow.snapshot(barrier, "incremental", () => {
      if (barrier.final) this.dataflow.halt();
      this.outbox.cut();
      own = this.registry.save("incremental", barrier.checkpointId);
      onCut();
    });
    return new Map([...snapshot, [SUBTASK_STATE_ID, own]]);
  }

  resume(): void {
    this.outbox.release();
  }

  /** Ends whatever has not ended, as when a job is drained. Nothing is sent afterwards. */
  async finish(): Promise<void> {
    this.dataflow.drain();
    this.inbox.end();
    await this.dataflow.ended();
    this.outbox.cut();
  }

  private send(batch: Buffer): void {
    const startedAt = performance.now();
    this.transport.send(batch);
    // The dataflow must know of the pause, or it would take the stream for idle.
    if (performance.now() - startedAt > BLOCKED_MS) this.dataflow.attempt.backpressure.noteStall();
  }
}
