import type { SavedOperator } from "../../../checkpoints/checkpoint";
import { Restore } from "../../../checkpoints/restore";
import type { Barrier } from "../../../connectors/sink";
import type { Layout } from "../../../exchange/layout";
import { Subtask, SUBTASK_STATE_ID } from "../../../exchange/subtask";
import type { Dataflow } from "../../../runtime/dataflow";
import { OperatorStateRegistry } from "../../../state/snapshot/operator-state-registry";
import { repeat, SystemClock } from "../../../time/clock";
import { Codec } from "../../../values/codec/codec";
import { warnOfAccumulators } from "../../lost-accumulators";
import { FrameType, type SendFrame } from "../wire/frames";
import type { FlinkAssignment, JobFile } from "../wire/job-file";
import { DESCRIPTION_ID, descriptionSection, savedOperators } from "./job-description";
import { Reporter } from "./reporter";
import type { StoredState } from "./stored-state";

const REPORT_EVERY_MS = 1000;

/** Runs a subtask for the JVM: answers its requests, and sends it batches, state and counts. */
export class FlinkSubtask {
  readonly dataflow: Dataflow;
  /** How often it has been restarted since its last checkpoint. */
  restarts: number;
  private subtask!: Subtask;
  private readonly restore: Restore;
  private readonly reporter: Reporter;

  constructor(
    private readonly layout: Layout,
    job: JobFile,
    { jobId, attempt }: FlinkAssignment,
    private readonly stored: StoredState,
    private readonly send: SendFrame,
    imported?: readonly SavedOperator[],
  ) {
    const snapshot = stored.takeSnapshot();
    const codec = new Codec(layout.plan.settings.types);
    const registry = new OperatorStateRegistry(codec, snapshot.get(SUBTASK_STATE_ID));
    snapshot.delete(SUBTASK_STATE_ID);
    const earlier = registry.keepItems("run", "union", () => [{ jobId, attempt, jobIdentity }]);
    const jobIdentity: string = earlier[0]?.jobIdentity ?? jobId;
    const attempts = earlier.filter((each) => each.jobId === jobId).map((each) => each.attempt);
    this.restarts = attempt - Math.max(0, ...attempts);
    this.reporter = new Reporter(layout, job.strict, registry, () => this.dataflow.counts(), send);
    const transport = { send: (batch: Buffer) => send(FrameType.BATCH, batch) };
    this.restore = new Restore({
      source: "the savepoint",
      warnings: this.reporter,
      allowNonRestoredState: job.allowNonRestoredState,
      isRestart: attempts.length > 0,
    });
    const { nodes } = layout;
    const operators = imported ?? savedOperators(snapshot, nodes);
    this.dataflow = this.restore.build(operators, nodes, (restored) => {
      this.subtask = new Subtask(layout, transport, registry, {
        clock: new SystemClock(),
        warnings: this.reporter,
        counts: this.reporter.restoredCounts,
        checkpointing: true,
        restored,
        jobIdentity,
      });
      return this.subtask.dataflow;
    });
    // The closures above would keep all the encoded state.
    snapshot.clear();
  }

  async start(): Promise<void> {
    const { dataflow } = this;
    await dataflow.open();
    this.restore.checkOpened(dataflow);
    for (const { context } of dataflow.tasks.values()) context.stateRegistry.loadLeftOver();
    this.stored.close();
    this.send(FrameType.ACK);
    this.subtask.start();
    repeat(dataflow.attempt.clock, REPORT_EVERY_MS, () => this.report());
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
    if (barrier.final) this.restore.conclude();
    const snapshot = new Map(await this.subtask.snapshot(barrier, () => this.report()));
    snapshot.set(DESCRIPTION_ID, [descriptionSection(this.layout.nodes)]);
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
    this.restore.conclude();
    warnOfAccumulators(this.dataflow, "a cluster");
    this.report();
    this.send(FrameType.ACK);
  }

  async close(): Promise<void> {
    await this.dataflow.close();
    if (this.dataflow.attempt.failure) throw this.dataflow.attempt.failure;
    this.report();
    this.send(FrameType.ACK);
  }

  private report(): void {
    this.reporter.report(this.dataflow.tasks.values());
  }
}
