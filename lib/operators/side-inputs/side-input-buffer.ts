import type { ViewSpec } from "../../graph/view-spec";
import type { Progress } from "../../time/progress";
import { MAX_TIMESTAMP, MIN_TIMESTAMP, type Timestamp } from "../../time/timestamps";
import type { Receiver } from "../core/channel";
import type { Resource } from "../core/function-host";
import type { OperatorContext } from "../core/operator-context";
import type { SideInputHost } from "../core/operator-host";
import { SavedLine } from "./saved-line";
import { SideInputReadiness, type Target } from "./side-input-readiness";
import { TimerClock } from "./timer-clock";
import type { View } from "./view";
import { Views } from "./views";
import { WaitTimeout, type Wait } from "./wait-timeout";
import { WaitingLine } from "./waiting-line";

/** For how long records are released before the event loop gets a turn. */
const SLICE_MS = 10;
const RECORDS_BETWEEN_LOOKS = 64;

/**
 * Stands before an operator that has side inputs. It builds the views, and keeps what cannot read
 * them yet in line: nothing overtakes, so the operator sees its input in the order of arrival.
 */
export class SideInputBuffer implements Receiver, Progress, Resource {
  private readonly host: SideInputHost;
  private readonly views: Views;
  /** By input; `undefined` for a main one. */
  private readonly viewByInput: readonly (View | undefined)[];
  private readonly line: WaitingLine;
  private readonly timers: TimerClock;
  private readonly patience: WaitTimeout;
  private readonly admission: SideInputReadiness;
  private readonly refill: () => void;
  private readonly arrivalTime: () => number;
  /** What has arrived behind the last record in line. */
  private readonly tail = { watermark: MIN_TIMESTAMP, since: Infinity, isIdle: false };
  private ending: "no" | "waiting" | "passed" = "no";
  /** A record or a watermark is waiting, so whatever comes must wait behind it. */
  private isShut = false;
  private state: "restored" | "running" | "yielding" = "running";

  /** The operator is made here, since it needs the views and the timers' clock when it is restored. */
  constructor(
    private readonly context: OperatorContext,
    specs: readonly ViewSpec[],
    build: () => Target,
  ) {
    const { clock, memory, node } = context;
    const release = (): void => this.release();
    this.host = context.host.sideInputHost();
    this.line = new WaitingLine(context, this.host.spillStore);
    context.views = this.views = new Views(context, specs, release);
    context.timerClock = this.timers = new TimerClock(clock, () => this.line.joined, release);
    this.viewByInput = node.inputs.map(({ view }) => view && this.views.viewOf(view.handle));
    this.patience = new WaitTimeout(context, () => this.line.length, release);
    this.admission = new SideInputReadiness(context, this.views.all, build());
    const hasTimeout = specs.some(({ timeoutMs }) => timeoutMs !== undefined);
    this.arrivalTime = hasTimeout ? () => clock.now() : () => 0;

    const tail = memory.keepLocal("waiting:tail", () => this.tail);
    Object.assign(this.tail, tail);
    const savedLine = new SavedLine(this.line, context);
    this.refill = () => savedLine.refill(tail !== undefined);
  }

  /** The operator, reached through this gate. */
  asTarget(): Target {
    return { operator: this.admission.target.operator, receiver: this, progress: this };
  }

  viewAt(input: number): View | undefined {
    return this.viewByInput[input];
  }

  async open(): Promise<void> {
    const { memory, node } = this.context;
    // Only now, since a long line opens a file, which `close` must get to see.
    this.refill();
    this.isShut = this.line.length > 0 || this.tail.watermark > this.admission.watermark;
    if (this.isShut) this.state = "restored";
    // Asynchronous calls that are restored begin again at the start, without passing the gate.
    if (memory.isRestored && node.declared.spec.kind === "async")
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
    const { tail, admission } = this;
    if (!this.isShut && admission.isReadyFor(value, timestamp))
      return admission.target.receiver.record(value, timestamp, input);
    this.line.push({
      value: admission.keep(value),
      timestamp,
      input,
      since: this.arrivalTime(),
      watermark: tail.watermark,
      watermarkSince: tail.since === Infinity ? 0 : tail.since,
    });
    tail.since = Infinity;
    if (!this.isShut) this.shut();
  }

  watermark(time: number): void {
    const { tail } = this;
    if (time <= tail.watermark) return;
    tail.watermark = time;
    if (!this.isShut && this.admission.firesNoTimer(time)) return this.admission.pass(time);
    tail.since = Math.min(tail.since, this.arrivalTime());
    if (!this.isShut) this.shut();
    else if (this.state === "running") this.letTimePass();
  }

  idle(idle: boolean): void {
    this.tail.isIdle = idle && this.isShut;
    if (!this.tail.isIdle) this.admission.target.progress.idle(idle);
  }

  end(): void {
    this.watermark(MAX_TIMESTAMP);
    this.ending = "waiting";
    this.release();
  }

  private shut(): void {
    this.isShut = true;
    this.release();
  }

  private release(): void {
    const hasWork = this.isShut || this.ending === "waiting" || this.timers.first() !== undefined;
    if (hasWork && this.state === "running") this.host.replay(() => this.releaseSlice());
  }

  private releaseSlice(): void {
    const { line, host } = this;
    const leftBefore = line.left;
    let sliceEnd: number | undefined;
    let wait = this.step();
    for (let steps = 1; wait === "moved"; steps++) {
      if (line.length > 0 && host.isBlocked()) return this.yield();
      if (steps % RECORDS_BETWEEN_LOOKS === 0) {
        sliceEnd ??= performance.now() + SLICE_MS;
        if (performance.now() > sliceEnd) return this.yield();
      }
      wait = this.step();
    }
    if (wait === undefined) this.patience.stopWaiting();
    else this.patience.waitFor(wait, line.left > leftBefore);
    if (line.length > 0) this.letTimePass();
    // A first load comes by itself, so reading on would only lengthen the line.
    host.holdSources(wait?.view.spec.kind.name === "refreshed" && wait.deadline === Infinity);
  }

  /** Lets the next thing pass, or says what it is waiting for. `undefined` if nothing is left. */
  private step(): Wait | "moved" | undefined {
    const { line, admission, timers } = this;
    const due = timers.first();
    const timersWait =
      due !== undefined && due.place <= line.left ? admission.fire(due, timers) : undefined;
    if (timersWait === "moved") return timersWait;

    const record = line.first();
    if (record === undefined) return this.passTail() ?? timersWait ?? this.passEnd();
    const wait =
      admission.advance(record.watermark, record.watermarkSince) ?? admission.waitOf(record);
    if (wait !== undefined)
      return timersWait && timersWait.deadline < wait.deadline ? timersWait : wait;
    line.removeFirst();
    admission.replay(record);
    return "moved";
  }

  private passTail(): Wait | undefined {
    const { tail } = this;
    const wait = this.admission.advance(tail.watermark, tail.since);
    if (wait !== undefined) return wait;
    tail.since = Infinity;
    this.isShut = false;
    if (tail.isIdle) this.idle(true);
    return undefined;
  }

  private passEnd(): undefined {
    if (this.ending !== "waiting") return;
    this.ending = "passed";
    for (const view of this.views.refreshed) view.stop();
    this.admission.end();
  }

  /** Operators downstream need not wait for a time that no waiting record or timer belongs to. */
  private letTimePass(): void {
    const { admission, line, tail } = this;
    if (tail.watermark <= admission.watermark || line.length === 0) return;
    const held = Math.min(line.earliestHold(), admission.needs.nextTimer());
    admission.pass(Math.min(tail.watermark, held - 1));
  }

  private yield(): void {
    this.state = "yielding";
    this.patience.stopWaiting();
    this.host.holdSources(true);
    this.host.whenUnblocked(() => {
      this.state = "running";
      this.host.replay(() => this.releaseSlice());
      this.context.host.settled();
    });
  }
}
