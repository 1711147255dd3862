import { performance } from "node:perf_hooks";
import type { SavedOperator } from "../../../checkpoints/checkpoint";
import * as matching from "../../../checkpoints/matching";
import type { Barrier } from "../../../connectors/sink";
import { Inbox } from "../../../exchange/inbox";
import type { Layout } from "../../../exchange/layout";
import { Outbox } from "../../../exchange/outbox";
import { Counter } from "../../../functions/accumulators";
import { Dataflow } from "../../../runtime/dataflow";
import { OperatorStateRegistry } from "../../../state/snapshot/operator-state-registry";
import type { Section } from "../../../state/snapshot/section";
import { repeat, SystemClock } from "../../../time/clock";
import { Codec } from "../../../values/codec/codec";
import { FrameType, type SendFrame } from "../wire/frames";
import { Reporter } from "./reporter";
import type { StoredState } from "./stored-state";

/** The id under which a subtask keeps its own state beside its operators'. No `uid` is empty. */
const OWN_ID = "";

const REPORT_EVERY_MS = 1000;

/** A send that takes longer was held up by the receiver. */
const BLOCKED_MS = 20;

/** One parallel instance of a stage: the engine's dataflow, hosted between the JVM's frames. */
export class Subtask {
  readonly dataflow: Dataflow;
  readonly inbox: Inbox;
  /** How often it has been restarted since its last checkpoint. */
  restarts: number;
  private readonly memory: OperatorStateRegistry;
  private readonly outbox: Outbox;
  private readonly reporter: Reporter;

  constructor(
    private readonly layout: Layout,
    private readonly stored: StoredState,
    private readonly send: SendFrame,
  ) {
    const { plan, nodes, assignment } = layout;
    const { jobId, attempt, subtask, parallelism } = assignment;
    const restored = stored.takeSnapshot();
    const memory = new OperatorStateRegistry(new Codec(plan.settings.types), restored.get(OWN_ID));
    restored.delete(OWN_ID);
    const earlier = memory.keepItems("run", "union", () => [{ jobId, attempt, jobIdentity }]);
    const jobIdentity: string = earlier[0]?.jobIdentity ?? jobId;
    const attempts = earlier.filter((run) => run.jobId === jobId).map((run) => run.attempt);
    this.restarts = attempt - Math.max(0, ...attempts);
    this.memory = memory;
    this.outbox = new Outbox(layout, memory, (batch) => this.sendBatch(batch));
    this.reporter = new Reporter(layout, memory, () => this.dataflow.counts(), send);
    this.dataflow = new Dataflow(
      plan,
      {
        clock: new SystemClock(),
        warnings: this.reporter,
        counts: this.reporter.restoredCounts,
        checkpointing: true,
        restored,
        jobIdentity,
        subtask,
        parallelism,
      },
      { includes: (node) => nodes.includes(node), send: (edge) => this.outbox.open(edge) },
    );
    this.inbox = new Inbox(layout, memory, this.dataflow);
    const operators = Array.from(restored, ([id, sections]) => ({
      id,
      name: id,
      kind: "",
      sections,
    }));
    this.refuseOrDrop(matching.unmatchedState({ operators }, this.dataflow));
    // The run keeps its options, and would keep all the encoded state with them.
    restored.clear();
  }

  async start(): Promise<void> {
    const { dataflow } = this;
    await dataflow.open();
    this.refuseOrDrop(matching.unclaimedState(dataflow));
    this.send(FrameType.ACK);
    this.outbox.start();
    dataflow.start();
    this.inbox.start();
    repeat(dataflow.attempt.clock, REPORT_EVERY_MS, () => this.reporter.report());
    if (this.layout.head.inputs.length > 0) return;
    // A failure is reported by whoever runs the subtask.
    dataflow.ended().then(
      () => this.send(FrameType.EXHAUSTED),
      () => {},
    );
  }

  /** Output and state are cut at one instant. What is emitted later follows the answer. */
  async barrier(barrier: Barrier): Promise<void> {
    const { dataflow, outbox } = this;
    let own: Section[] = [];
    const snapshot = await dataflow.snapshot(barrier, "incremental", () => {
      if (barrier.final) dataflow.halt();
      outbox.cut();
      own = this.memory.save("incremental", barrier.checkpointId);
      this.reporter.report();
    });
    for (const payload of this.stored.encode(new Map([...snapshot, [OWN_ID, own]]))) {
      this.send(FrameType.STATE, payload);
    }
    this.send(FrameType.ACK);
    if (!barrier.final) outbox.release();
  }

  async commit(checkpointId: number): Promise<void> {
    await this.dataflow.commit(checkpointId);
    this.restarts = 0;
    this.send(FrameType.ACK);
  }

  /** Ends whatever has not ended, as when a job is drained. Nothing may be emitted afterwards. */
  async finish(): Promise<void> {
    this.dataflow.drain();
    this.inbox.end();
    await this.dataflow.ended();
    this.outbox.cut();
    this.warnOfAccumulators();
    this.reporter.report();
    this.send(FrameType.ACK);
  }

  async close(): Promise<void> {
    await this.dataflow.close();
    if (this.dataflow.attempt.failure) throw this.dataflow.attempt.failure;
    this.reporter.report();
    this.send(FrameType.ACK);
  }

  private refuseOrDrop(unmatched: readonly SavedOperator[]): void {
    if (unmatched.length === 0) return;
    if (!this.layout.job.allowNonRestoredState)
      throw matching.unmatchedRefusal("the savepoint", unmatched);
    const message = `The state of ${matching.describeUnmatched(unmatched)} is dropped.`;
    this.reporter.give({ code: "state-dropped", message }, { subject: message });
  }

  private warnOfAccumulators(): void {
    for (const { context, host } of this.dataflow.tasks.values()) {
      for (const [name, accumulator] of context.accumulators.byName) {
        if (accumulator instanceof Counter) continue;
        const message =
          `The accumulator "${name}" is left out of the job's result, since only counters ` +
          `come back from a cluster. Use counters, or write the values to a side output.`;
        host.warn("accumulator-not-reported", message, { subject: name });
      }
    }
  }

  private sendBatch(batch: Buffer): void {
    const startedAt = performance.now();
    this.send(FrameType.BATCH, batch);
    // The engine must know of the pause, or it would take the stream for idle.
    if (performance.now() - startedAt > BLOCKED_MS) this.dataflow.attempt.backpressure.noteStall();
  }
}
