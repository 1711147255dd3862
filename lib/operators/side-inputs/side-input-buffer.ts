import { canBeOvertaken, viewsChangeInBursts } from "../../graph/traits";
import type { ViewSpec } from "../../graph/view-spec";
import { MAX_TIMESTAMP, MIN_TIMESTAMP, type Progress, type Timestamp } from "../../time/timestamps";
import type { Resource } from "../core/function-host";
import type { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import type { SideInputHost } from "../core/operator-host";
import type { Receiver } from "../core/outputs";
import type { RestoredState, SnapshotWriter, Stateful } from "../core/stateful";
import { SavedLine } from "./saved-line";
import { SideInputReadiness } from "./side-input-readiness";
import { TimerClock } from "./timer-clock";
import type { View } from "./view";
import { Views } from "./views";
import { WaitTimeout, type Wait } from "./wait-timeout";
import { WaitingLine } from "./waiting-line";

/** How many records are released before the event loop gets a turn. */
const RECORDS_PER_TURN = 256;

/**
 * Stands before an operator that has side inputs, and holds back what cannot read them yet.
 *
 * A record of a side input goes straight to its view. A record of a main input goes straight to the
 * operator if its views are ready, and otherwise joins the line. From then on every record joins the
 * line, with the watermark that came before it, so the operator sees its input in the order of
 * arrival. Processing timers that fall due take their place in the same order.
 *
 * The line is released when a view makes progress or a wait times out. A long line is released in
 * slices, with the sources paused, so that sinks and the event loop keep up. Where records could
 * overtake the line, or the operator pauses, the rest is put off through the `Pace`, which keeps
 * the order of the whole job. While records wait, the
 * watermark goes on as far as it can without making one of them late or firing a timer.
 *
 * The constructor runs before the operator's, which needs the views and the timers' clock. `connect`
 * follows, and then the same calls as for an operator.
 */
export class SideInputBuffer implements Receiver, Progress, Resource, Stateful {
  /** By input; `undefined` for a main one. */
  readonly viewByInput: readonly (View | undefined)[];
  private readonly host: SideInputHost;
  readonly views: Views;
  private readonly line: WaitingLine;
  private readonly timers: TimerClock;
  private readonly timeout: WaitTimeout;
  private readiness!: SideInputReadiness;
  private readonly savedLine: SavedLine;
  private readonly canBeOvertaken: boolean;
  private readonly arrivalTime: () => number;
  /** What has arrived behind the last record in line. */
  private readonly tail = { watermark: MIN_TIMESTAMP, since: Infinity, isIdle: false };
  /** False on a fresh start, and after a change of parallelism. */
  private isTailRestored = false;
  private ending: "no" | "waiting" | "passed" = "no";
  /** A record or a watermark is waiting, so whatever comes must wait behind it. */
  private isHolding = false;
  private state: "restored" | "running" | "yielding" | "paused" = "running";

  constructor(
    private readonly context: OperatorContext,
    specs: readonly ViewSpec[],
  ) {
    const { clock, node } = context;
    const release = (): void => this.release();
    this.host = context.host.sideInputHost();
    this.canBeOvertaken = canBeOvertaken(node) || viewsChangeInBursts(node);
    this.line = new WaitingLine(context, this.host.spillStore);
    context.views = this.views = new Views(context, specs, release);
    context.timerClock = this.timers = new TimerClock(
      context.timerClock,
      () => this.line.joined,
      release,
    );
    this.viewByInput = node.inputs.map(({ view }) => view && this.views.viewOf(view.handle));
    this.timeout = new WaitTimeout(context, () => this.line.length, release);
    this.savedLine = new SavedLine(this.line, context);
    const hasTimeout = specs.some(({ timeoutMs }) => timeoutMs !== undefined);
    this.arrivalTime = hasTimeout ? () => clock.now() : () => 0;
  }

  /** `receiver` and `progress` lead to the operator. */
  connect(operator: Operator, receiver: Receiver, progress: Progress): void {
    const { context, views } = this;
    this.readiness = new SideInputReadiness(context, views.all, operator, receiver, progress);
  }

  initializeState(restored: RestoredState): void {
    for (const view of this.views.all) view.initializeState?.(restored);
    const [tail] = restored.takeItems<object>("waiting:tail");
    Object.assign(this.tail, tail);
    this.isTailRestored = tail !== undefined;
    this.savedLine.initializeState(restored);
  }

  snapshotState(snapshot: SnapshotWriter): void {
    for (const view of this.views.all) view.snapshotState?.(snapshot);
    snapshot.local("waiting:tail", this.tail);
    this.savedLine.snapshotState(snapshot);
  }

  async open(): Promise<void> {
    const { stateRegistry, node } = this.context;
    // A long line opens a spill file, so it is refilled here, where `close` is sure to follow.
    this.savedLine.refill(this.isTailRestored);
    this.isHolding = this.line.length > 0 || this.tail.watermark > this.readiness.watermark;
    if (this.isHolding) this.state = "restored";
    // Asynchronous calls that are restored begin again at the start, without passing this buffer.
    if (stateRegistry.isRestored && node.declared.spec.kind === "async")
      await Promise.all(this.views.refreshed.map((view) => view.load()));
  }

  start(): void {
    for (const view of this.views.refreshed) view.start();
    // Sinks and sources may not have started yet.
    if (this.state === "restored") this.yield();
  }

  pendingWork(): number {
    const loads = this.views.refreshed.filter(({ isLoading }) => isLoading).length;
    return loads + (this.state === "yielding" ? 1 : 0);
  }

  close(): void {
    this.host.spillStore.close();
  }

  record(value: unknown, timestamp: Timestamp, input: number): void {
    const view = this.viewByInput[input];
    if (view !== undefined) return view.record(value, timestamp);
    const { tail, readiness } = this;
    if (!this.isHolding && readiness.isReadyFor(value, timestamp))
      return readiness.receiver.record(value, timestamp, input);
    this.line.push({
      value: readiness.keep(value),
      timestamp,
      input,
      since: this.arrivalTime(),
      watermark: tail.watermark,
      watermarkSince: tail.since === Infinity ? 0 : tail.since,
    });
    tail.since = Infinity;
    if (!this.isHolding) this.startHolding();
  }

  watermark(time: number): void {
    const { tail, readiness } = this;
    if (time <= tail.watermark) return;
    tail.watermark = time;
    if (!this.isHolding && time < readiness.needs.nextTimer()) return readiness.pass(time);
    tail.since = Math.min(tail.since, this.arrivalTime());
    if (!this.isHolding) this.startHolding();
    else if (this.state === "running") this.advanceBehindLine();
  }

  idle(idle: boolean): void {
    this.tail.isIdle = idle && this.isHolding;
    if (!this.tail.isIdle) this.readiness.progress.idle(idle);
  }

  end(): void {
    this.watermark(MAX_TIMESTAMP);
    this.ending = "waiting";
    this.release();
  }

  private startHolding(): void {
    this.isHolding = true;
    this.release();
  }

  private release(): void {
    const hasWork =
      this.isHolding || this.ending === "waiting" || this.timers.first() !== undefined;
    if (hasWork && this.state === "running") this.host.replay(() => this.releaseSlice());
  }

  private releaseSlice(): void {
    const { line, host } = this;
    if (host.pace.isHeld()) return this.pause();
    const leftBefore = line.left;
    let wait = this.step();
    for (let steps = 1; wait === "moved"; steps++) {
      if (host.pace.isHeld()) return this.pause();
      const isBlocked = line.length > 0 && host.isBlocked();
      // If records could overtake the line meanwhile, their order would depend on its length.
      if (isBlocked && this.canBeOvertaken) return this.pause();
      if (isBlocked || (steps === RECORDS_PER_TURN && !this.canBeOvertaken)) return this.yield();
      wait = this.step();
    }
    if (wait === undefined) this.timeout.stopWaiting();
    else this.timeout.waitFor(wait, line.left > leftBefore);
    if (line.length > 0) this.advanceBehindLine();
    // A refreshed view's first load needs no source, so reading on would only lengthen the line.
    host.holdSources(wait?.view.spec.kind.name === "refreshed" && wait.deadline === Infinity);
  }

  /** Lets the next thing pass, or says what it is waiting for. `undefined` if nothing is left. */
  private step(): Wait | "moved" | undefined {
    const { line, readiness, timers } = this;
    const due = timers.first();
    const timersWait =
      due !== undefined && due.place <= line.left ? readiness.fire(due, timers) : undefined;
    if (timersWait === "moved") return timersWait;

    const record = line.first();
    if (record === undefined) return this.passTail() ?? timersWait ?? this.passEnd();
    const wait =
      readiness.advance(record.watermark, record.watermarkSince) ?? readiness.waitOf(record);
    if (wait === "moved") return wait;
    if (wait !== undefined)
      return timersWait && timersWait.deadline < wait.deadline ? timersWait : wait;
    line.removeFirst();
    readiness.replay(record);
    return "moved";
  }

  private passTail(): Wait | "moved" | undefined {
    const { tail } = this;
    const wait = this.readiness.advance(tail.watermark, tail.since);
    if (wait !== undefined) return wait;
    tail.since = Infinity;
    this.isHolding = false;
    if (tail.isIdle) this.idle(true);
    return undefined;
  }

  private passEnd(): undefined {
    if (this.ending !== "waiting") return;
    this.ending = "passed";
    for (const view of this.views.refreshed) view.stop();
    this.readiness.end();
  }

  /** Operators downstream need not wait for a time that no waiting record or timer belongs to. */
  private advanceBehindLine(): void {
    const { readiness, line, tail } = this;
    if (tail.watermark <= readiness.watermark || line.length === 0) return;
    const held = Math.min(line.earliestHold(), readiness.needs.nextTimer());
    readiness.pass(Math.min(tail.watermark, held - 1));
  }

  private pause(): void {
    this.state = "paused";
    this.timeout.stopWaiting();
    this.host.pace.later(() => {
      this.state = "running";
      this.host.replay(() => this.releaseSlice());
    });
  }

  private yield(): void {
    this.state = "yielding";
    this.timeout.stopWaiting();
    this.host.holdSources(true);
    this.host.whenUnblocked(() => {
      this.state = "running";
      this.host.replay(() => this.releaseSlice());
      this.context.host.settled();
    });
  }
}
