import { clearImmediate, setImmediate } from "node:timers";
import type { Barrier, Sink, SinkWriter } from "../../connectors/sink";
import type { SinkSpec } from "../../graph/operator-spec";
import { Operator } from "../../operators/core/operator";
import type { OperatorContext } from "../../operators/core/operator-context";
import type { Incident } from "../../operators/core/operator-host";
import type { Section } from "../../state/snapshot/section";
import type { Timestamp } from "../../time/timestamps";
import { checkFunction } from "../../util/arguments";
import { isThenable } from "../../util/promises";
import type { Template } from "../../util/template";
import type { TaskHost } from "../task-host";
import { Commits } from "./commits";
import { SerialQueue } from "./serial-queue";

/** Drives a sink's writer. Records, flushes and commits reach it in order, one at a time. */
export class SinkOperator extends Operator {
  private readonly sink: Sink<unknown>;
  private readonly queue: SerialQueue;
  private readonly commits: Commits;
  /** `undefined` if the sink has no dead letters. */
  private readonly retries: number | undefined;
  private writer!: SinkWriter<unknown>;
  private needsFlushScheduled = false;
  private scheduledFlush: NodeJS.Immediate | undefined = undefined;
  /** The record that the writer is being given, if the sink has dead letters. */
  private writing: Incident | undefined = undefined;
  /** Dead letters of restored commits, which wait for the start. */
  private rejectedEarly: (() => void)[] | undefined = [];
  private isCommittingLast = false;

  constructor(
    context: OperatorContext,
    private readonly host: TaskHost,
    { sink }: SinkSpec,
  ) {
    super(context);
    this.sink = sink;
    this.queue = new SerialQueue(host, () => this.currentWatermark);
    this.commits = new Commits(context.stateRegistry);
    this.retries = context.node.declared.deadLetters?.retries;
  }

  override get rejectsRecordsItself(): boolean {
    return true;
  }

  override async open(): Promise<void> {
    const { restoredStates } = this.commits;
    const currentWatermark = (): number => this.queue.watermark;
    const writer = await this.sink.open(
      this.host.connectorContext({
        restoredStates,
        currentWatermark,
        copy: this.context.copy,
        currentOrigin: () => this.writing,
        reject: (error: unknown, incident: Incident) => this.rejectLater(error, incident),
      }),
    );
    if (this.host.hasFailed()) return writer.close?.();
    this.writer = writer;
    checkFunction("The write method of what a sink's open returns", writer?.write);
    this.needsFlushScheduled = writer.flush !== undefined;
    await this.commits.recover(writer);
  }

  override start(): void {
    const rejections = this.rejectedEarly!;
    this.rejectedEarly = undefined;
    for (const reject of rejections) reject();
  }

  record(value: unknown, timestamp: Timestamp): void {
    if (this.queue.isBusy || this.retries !== undefined) return this.enqueue(value, timestamp);
    if (this.needsFlushScheduled) this.scheduleFlush();
    const result = this.writer.write(value, timestamp);
    if (typeof result === "object") this.await(result, value, timestamp);
  }

  inlineRecord({ refer }: Template): string {
    const sink = refer(this);
    const general = `${sink}.record(value, timestamp);`;
    if (this.retries !== undefined) return general;
    return `
      if (${refer(this.queue)}.isBusy || ${sink}.needsFlushScheduled) ${general}
      else {
        const result = ${refer(this.writer)}.write(value, timestamp);
        if (typeof result === "object") ${sink}.await(result, value, timestamp);
      }`;
  }

  override idle(idle: boolean): void {
    this.queue.run(() => this.afterBacklog(() => this.outputs.idle(idle)));
  }

  /** A record that is still to be written may yet become a dead letter, or enter a function's state. */
  override isSettled(): boolean {
    const backlog = this.retries === undefined ? undefined : this.writer?.backlog;
    // Only a snapshot or a stop asks, and neither should wait for a batch to fill.
    if (backlog?.isEmpty === false && !this.queue.isBusy) this.queue.run(() => backlog.drain());
    const keepsState = this.context.node.declared.functions.some((fn) => "snapshotState" in fn);
    return !this.queue.isBusy || (this.retries === undefined && !keepsState);
  }

  override pendingWork(): number {
    return this.queue.length + (this.writer?.backlog?.requests ?? 0);
  }

  override prepareCommit(barrier: Barrier): Promise<Section[]> {
    return this.queue.ask(() =>
      this.commits
        .prepare(this.writer, barrier)
        .finally(() => (this.isCommittingLast = barrier.final)),
    );
  }

  override checkpointComplete(checkpointId: number): Promise<void> {
    return this.queue.ask(() => this.commits.complete(this.writer, checkpointId));
  }

  override async close(): Promise<void> {
    clearImmediate(this.scheduledFlush);
    await this.writer?.close?.();
  }

  protected override onWatermark(time: number): void {
    if (this.retries === undefined) return;
    this.queue.run(() => this.afterBacklog(() => this.outputs.watermark(time)));
  }

  protected override inlineOnWatermark(): string | undefined {
    return this.retries === undefined ? "" : undefined;
  }

  protected override onEnd(): void {
    this.queue.run(() => this.writer.end?.());
    this.queue.run(() => this.outputs.end());
  }

  /** Keeps dead letters and watermarks in the order of the input, however it is cut into batches. */
  private afterBacklog(task: () => void): void {
    const backlog = this.retries === undefined ? undefined : this.writer.backlog;
    if (backlog) backlog.after(task);
    else task();
  }

  private rejectLater(error: unknown, incident: Incident): void {
    // No checkpoint would hold the dead letter. The next start repeats the commit that led here.
    if (this.isCommittingLast || this.host.hasEnded) throw this.host.fail(error, incident);
    const reject = (): void => this.context.reject(error, incident);
    if (this.rejectedEarly) this.rejectedEarly.push(reject);
    else reject();
  }

  private enqueue(value: unknown, timestamp: Timestamp): void {
    // The record is the sink's to keep only if the edge is sure to have copied it.
    const isOwn = !this.sink.readsOnly && !this.host.settings.objectReuse;
    const kept = isOwn ? value : this.context.copy(value);
    const incident = this.context.incidentOf(kept, timestamp);
    this.queue.run(() => this.write(incident, this.retries ?? 0));
  }

  private write(incident: Incident, retriesLeft: number): unknown {
    const { context } = this;
    const { value, timestamp } = incident.record!;
    const onError = (error: unknown): unknown => {
      if (!context.canSurvive(error)) return context.reject(error, incident);
      if (retriesLeft > 0) return this.write(incident, retriesLeft - 1);
      return this.afterBacklog(() => context.reject(error, incident));
    };
    if (this.retries !== undefined) this.writing = incident;
    if (this.needsFlushScheduled) this.scheduleFlush();
    try {
      const result = this.writer.write(
        this.retries === undefined ? value : context.copy(value),
        timestamp,
      );
      return isThenable(result) ? Promise.resolve(result).catch(onError) : undefined;
    } catch (error) {
      return onError(error);
    }
  }

  private await(result: unknown, value: unknown, timestamp: Timestamp): void {
    if (!isThenable(result)) return;
    const incident = this.context.incidentOf(value, timestamp);
    this.queue.waitFor(
      Promise.resolve(result).catch((error) => this.context.reject(error, incident)),
    );
  }

  /** The event loop turns when the input pauses, and every few milliseconds if it does not. */
  private scheduleFlush(): void {
    this.needsFlushScheduled = false;
    const flush = (): unknown => {
      this.needsFlushScheduled = true;
      return this.writer.flush?.();
    };
    this.scheduledFlush = setImmediate(() => this.host.guard(() => this.queue.run(flush)));
  }
}
