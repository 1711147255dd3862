import type { SavedOperator } from "../../../checkpoints/checkpoint";
import * as matching from "../../../checkpoints/matching";
import type { Barrier } from "../../../connectors/sink";
import type { Layout } from "../../../exchange/layout";
import { Subtask, SUBTASK_STATE_ID } from "../../../exchange/subtask";
import { Counter } from "../../../functions/accumulators";
import type { Dataflow } from "../../../runtime/dataflow";
import { OperatorStateRegistry } from "../../../state/snapshot/operator-state-registry";
import { repeat, SystemClock } from "../../../time/clock";
import { Codec } from "../../../values/codec/codec";
import { FrameType, type SendFrame } from "../wire/frames";
import type { FlinkAssignment, JobFile } from "../wire/job-file";
import { Reporter } from "./reporter";
import type { StoredState } from "./stored-state";

const REPORT_EVERY_MS = 1000;

/** Runs a subtask for the JVM: answers its requests, and sends it batches, state and counts. */
export class FlinkSubtask {
  readonly dataflow: Dataflow;
  /** How often it has been restarted since its last checkpoint. */
  restarts: number;
  private readonly subtask: Subtask;
  private readonly reporter: Reporter;

  constructor(
    private readonly layout: Layout,
    private readonly job: JobFile,
    { jobId, attempt }: FlinkAssignment,
    private readonly stored: StoredState,
    private readonly send: SendFrame,
  ) {
    const restored = stored.takeSnapshot();
    const codec = new Codec(layout.plan.settings.types);
    const registry = new OperatorStateRegistry(codec, restored.get(SUBTASK_STATE_ID));
    restored.delete(SUBTASK_STATE_ID);
    const earlier = registry.keepItems("run", "union", () => [{ jobId, attempt, jobIdentity }]);
    const jobIdentity: string = earlier[0]?.jobIdentity ?? jobId;
    const attempts = earlier.filter((each) => each.jobId === jobId).map((each) => each.attempt);
    this.restarts = attempt - Math.max(0, ...attempts);
    this.reporter = new Reporter(layout, job.strict, registry, () => this.dataflow.counts(), send);
    const transport = { send: (batch: Buffer) => send(FrameType.BATCH, batch) };
    this.subtask = new Subtask(layout, transport, registry, {
      clock: new SystemClock(),
      warnings: this.reporter,
      counts: this.reporter.restoredCounts,
      checkpointing: true,
      restored,
      jobIdentity,
    });
    this.dataflow = this.subtask.dataflow;
    const operators = Array.from(restored, ([id, sections]) => ({
      id,
      name: id,
      kind: "",
      sections,
    }));
    this.refuseOrDrop(matching.unmatchedState({ operators }, this.dataflow));
    // The attempt keeps its options, and would keep all the encoded state with them.
    restored.clear();
  }

  async start(): Promise<void> {
    const { dataflow } = this;
    await dataflow.open();
    this.refuseOrDrop(matching.unclaimedState(dataflow));
    this.send(FrameType.ACK);
    this.subtask.start();
    repeat(dataflow.attempt.clock, REPORT_EVERY_MS, () => this.reporter.report());
    if (this.layout.head.inputs.length > 0) return;
    // A failure is reported by whoever runs the subtask.
    dataflow.ended().then(
      () => this.send(FrameType.EXHAUSTED),
      () => {},
    );
  }

  receive(batch: Buffer): Promise<void> {
    return this.subtask.inbox.receive(batch);
  }

  /** The JVM forwards the barrier when it gets the answer, so later output must follow that. */
  async barrier(barrier: Barrier): Promise<void> {
    const snapshot = await this.subtask.snapshot(barrier, () => this.reporter.report());
    for (const payload of this.stored.encode(snapshot)) this.send(FrameType.STATE, payload);
    this.send(FrameType.ACK);
    if (!barrier.final) this.subtask.resume();
  }

  async commit(checkpointId: number): Promise<void> {
    await this.dataflow.commit(checkpointId);
    this.restarts = 0;
    this.send(FrameType.ACK);
  }

  async finish(): Promise<void> {
    await this.subtask.finish();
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
    if (!this.job.allowNonRestoredState)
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
}
