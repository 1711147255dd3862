import type { AsyncSpec } from "../../graph/operator-spec";
import type { Timestamp } from "../../time/timestamps";
import { Queue } from "../../util/collections/queue";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import type { Incident } from "../core/operator-host";
import type { RestoredState, SnapshotWriter } from "../core/stateful";
import { AsyncCall } from "./async-call";

type Signal = { watermark: number } | { idle: boolean };

/** Calls that may overtake each other, and what comes after all of them. */
interface Segment {
  unfinished: number;
  /** In the order in which they finished. */
  readonly finished: AsyncCall[];
  readonly signals: Signal[];
}

/**
 * Makes asynchronous calls, several at a time. Results leave segment by segment: a watermark ends
 * a segment, and in ordered mode so does each record. A checkpoint holds the records whose results
 * have not left, and a restore calls the function for them again.
 */
export class AsyncOperator extends Operator {
  /** All that have not been emitted, in arrival order. */
  private readonly calls = new Map<AsyncCall, Segment>();
  private readonly segments = new Queue<Segment>();
  private lastSegment: Segment | undefined = undefined;
  private readonly unstarted = new Queue<AsyncCall>();
  private hasInputEnded = false;

  constructor(
    context: OperatorContext,
    private readonly spec: AsyncSpec,
  ) {
    super(context);
  }

  override initializeState(restored: RestoredState): void {
    const records = restored.takeItems<[unknown, Timestamp]>("calls");
    const [signals] = restored.takeItems<Signal[][]>("signals");
    records.forEach(([value, timestamp], index) => {
      this.add(value, timestamp);
      if (signals?.length === records.length)
        for (const signal of signals[index]) this.signal(signal);
    });
  }

  /** The signals between the records are kept apart: the records may be dealt out to other instances. */
  override snapshotState(snapshot: SnapshotWriter): void {
    const records = Array.from(this.calls.keys(), ({ value, timestamp }) => [value, timestamp]);
    const signals = [...this.calls.values()].map((segment, index, all) =>
      all[index + 1] === segment ? [] : segment.signals,
    );
    snapshot.items("calls", "split", records);
    snapshot.local("signals", signals);
  }

  override get rejectsRecordsItself(): boolean {
    return true;
  }

  override start(): void {
    this.advance();
  }

  record(value: unknown, timestamp: Timestamp): void {
    const { host, copy } = this.context;
    this.add(host.settings.objectReuse ? copy(value) : value, timestamp, host.position());
    this.startCalls();
  }

  override idle(idle: boolean): void {
    this.signal({ idle });
  }

  override pendingWork(): number {
    return [...this.calls.keys()].filter((call) => call.isRunning).length;
  }

  override close(): void {
    for (const call of this.calls.keys()) call.abandon(this.context.host.signal.reason);
  }

  protected override onWatermark(watermark: number): void {
    this.signal({ watermark });
  }

  protected override onEnd(): void {
    this.hasInputEnded = true;
    this.advance();
  }

  private add(value: unknown, timestamp: Timestamp, position?: Incident["position"]): void {
    let segment = this.lastSegment;
    if (segment === undefined || segment.signals.length > 0 || this.spec.ordered) {
      this.segments.push(
        (segment = this.lastSegment = { unfinished: 0, finished: [], signals: [] }),
      );
    }
    const call = new AsyncCall(value, timestamp, position, this.spec, this.context, this.onDone);
    segment.unfinished++;
    this.calls.set(call, segment);
    this.unstarted.push(call);
  }

  private readonly onDone = (call: AsyncCall): void => {
    const segment = this.calls.get(call)!;
    segment.unfinished--;
    segment.finished.push(call);
    this.advance();
  };

  private signal(signal: Signal): void {
    if (this.lastSegment === undefined) this.forward(signal);
    else this.lastSegment.signals.push(signal);
  }

  private forward(signal: Signal): void {
    if ("watermark" in signal) this.outputs.watermark(signal.watermark);
    else this.outputs.idle(signal.idle);
  }

  private advance(): void {
    for (let head = this.segments.peek(); head !== undefined; head = this.segments.peek()) {
      for (const call of head.finished.splice(0)) {
        this.calls.delete(call);
        call.emit();
      }
      if (head.unfinished > 0) break;
      if (this.segments.shift() === this.lastSegment) this.lastSegment = undefined;
      for (const signal of head.signals) this.forward(signal);
    }
    this.startCalls();
    if (this.hasInputEnded && this.calls.size === 0) this.outputs.end();
  }

  private startCalls(): void {
    const { calls, unstarted } = this;
    const { capacity } = this.spec;
    while (unstarted.length > 0 && calls.size - unstarted.length < capacity)
      unstarted.shift()!.start();
    this.context.host.setCongested(calls.size >= capacity);
  }
}
