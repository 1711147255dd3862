import type { WindowSpec } from "../../graph/operator-spec";
import { MAX_TIMESTAMP, type Progress, type Timestamp } from "../../time/timestamps";
import { OnWatermark } from "../../windows/triggers/end-of-window";
import type { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import type { Receiver } from "../core/outputs";
import type { DueTimers, TimerClock } from "./timer-clock";
import type { View } from "./view";
import { timeoutError } from "./views";
import type { Wait } from "./wait-timeout";
import type { WaitingRecord } from "./waiting-line";

/** Hands records, watermarks and timers to an operator, as far as its views are ready for them. */
export class SideInputReadiness {
  /** The last watermark that the operator was given. */
  watermark: number;
  readonly needs: Needs;
  private readonly timeless: readonly View[];
  private readonly timed: readonly View[];

  constructor(
    private readonly context: OperatorContext,
    private readonly views: readonly View[],
    operator: Operator,
    readonly receiver: Receiver,
    readonly progress: Progress,
  ) {
    this.watermark = operator.currentWatermark;
    this.needs = needsOf(operator, context);
    this.timeless = views.filter((view) => !view.dependsOnTime);
    this.timed = views.filter((view) => view.dependsOnTime);
    // Old values are dropped by the outgoing watermark, since an asynchronous call reads until it is done.
    const watermark = (time: number): void => {
      for (const view of this.timed) view.dropThrough?.(time - this.needs.latenessMs);
    };
    if (this.timed.length > 0) context.outputs.watch({ watermark, idle() {}, end() {} });
  }

  isReadyFor(value: unknown, timestamp: Timestamp): boolean {
    return this.findUnready(value, timestamp, always) === undefined;
  }

  /** Where objects are reused, whoever emitted the record may change it while it waits. */
  keep(value: unknown): unknown {
    return this.context.host.settings.objectReuse ? this.context.copy(value) : value;
  }

  /** `undefined` once the record can be replayed. */
  waitOf({ value, timestamp, since }: WaitingRecord): Wait | undefined {
    if (this.isReadyFor(value, timestamp)) return undefined;
    const hasGivenUp = this.findUnready(value, timestamp, (view) => this.failsOn(view, since));
    return hasGivenUp ? undefined : this.soonestDeadline(value, timestamp, since);
  }

  /** A record that has given up on a view without a default is rejected. */
  replay({ value, timestamp, input, since }: WaitingRecord): void {
    const { context } = this;
    const missed = this.isReadyFor(value, timestamp)
      ? undefined
      : this.findUnready(value, timestamp, (view) => this.failsOn(view, since));
    if (missed) {
      const error = timeoutError(missed.view, missed.instant);
      return context.reject(error, context.incidentOf(value, timestamp));
    }
    try {
      this.receiver.record(value, timestamp, input);
    } catch (error) {
      throw context.host.fail(error, context.incidentOf(value, timestamp));
    }
  }

  /**
   * Moves the watermark towards the time, stopping short of a timer whose views are not ready.
   * "moved" if the operator has paused among its timers, and must be asked again.
   */
  advance(time: number, since: number): Wait | "moved" | undefined {
    const { pace } = this.context;
    while (time > this.watermark) {
      const due = this.needs.nextTimer();
      const wait = due <= time ? this.firstWait(due, since) : undefined;
      if (wait === undefined || wait.instant > time) this.pass(time);
      else if (wait.instant > due) this.pass(Math.max(wait.instant - 1, due, this.watermark + 1));
      else {
        this.pass(due - 1);
        return pace.isHeld() ? "moved" : wait;
      }
      if (pace.isHeld()) return "moved";
    }
    return undefined;
  }

  fire(timers: DueTimers, clock: TimerClock): Wait | "moved" {
    const wait = this.firstWait(timers.time, timers.time);
    if (wait?.instant === timers.time) return wait;
    const limit = Math.max((wait?.instant ?? Infinity) - 1, timers.time);
    this.failingHere(() => clock.run(timers, limit));
    return "moved";
  }

  pass(time: number): void {
    if (time <= this.watermark) return;
    this.watermark = time;
    this.failingHere(() => this.progress.watermark(time));
  }

  end(): void {
    this.failingHere(() => this.progress.end());
  }

  /** An error is reported as this operator's, and not as that of whichever called it. */
  private failingHere(work: () => void): void {
    try {
      work();
    } catch (error) {
      throw this.context.host.fail(error);
    }
  }

  /** The first unready instant from `from` on, among the views whose timeout since `since` has not passed. */
  private firstWait(from: number, since: number): Wait | undefined {
    let first: Wait | undefined;
    for (const view of this.views) {
      const instant = view.firstUnready(from);
      if (instant < (first?.instant ?? Infinity) && !this.hasExpired(view, since))
        first = { view, instant, deadline: deadlineOf(view, since) };
    }
    return first;
  }

  private soonestDeadline(value: unknown, timestamp: Timestamp, since: number): Wait | undefined {
    let soonest: Wait | undefined;
    for (const view of this.views) {
      const unready = this.findUnready(value, timestamp, (other) => other === view);
      const deadline = deadlineOf(view, since);
      if (unready && !this.hasExpired(view, since) && (!soonest || deadline < soonest.deadline))
        soonest = { view, instant: unready.instant, deadline };
    }
    return soonest;
  }

  private findUnready(
    value: unknown,
    timestamp: Timestamp,
    counts: (view: View) => boolean,
  ): { view: View; instant: number } | undefined {
    for (const view of this.timeless)
      if (!view.isReady(0) && counts(view)) return { view, instant: 0 };
    if (this.timed.length === 0) return undefined;
    for (const instant of this.needs.instantsOf(value, timestamp))
      for (const view of this.timed)
        if (!view.isReady(instant) && counts(view)) return { view, instant };
    return undefined;
  }

  private failsOn(view: View, since: number): boolean {
    return view.fallback === undefined && this.hasExpired(view, since);
  }

  private hasExpired(view: View, since: number): boolean {
    return view.spec.timeoutMs !== undefined && this.context.clock.now() >= deadlineOf(view, since);
  }
}

const always = (): boolean => true;

function deadlineOf({ spec }: View, since: number): number {
  return since + (spec.timeoutMs ?? Infinity);
}

const NONE: readonly number[] = [];

/** The instants at which an operator may read its views. */
interface Needs {
  /** Those of the calls that a record can cause at once. */
  instantsOf(value: unknown, timestamp: Timestamp): readonly number[];
  /** When the next timer of event time that calls the function is due, or `Infinity`. */
  nextTimer(): number;
  /** How far behind the operator's watermark an instant may lie without being late. */
  readonly latenessMs: number;
}

const atTimestamp: Needs["instantsOf"] = (_value, timestamp) =>
  timestamp === undefined ? NONE : [timestamp];

function needsOf(operator: Operator, context: OperatorContext): Needs {
  const { spec } = context.node.declared;
  // A keyed operator in a batch does all its work at the last watermark.
  if (context.batch && context.keyedState && !operator.rejectsRecordsItself)
    return { instantsOf: atTimestamp, nextTimer: () => MAX_TIMESTAMP, latenessMs: 0 };
  if (spec.kind === "window") return windowNeeds(operator, spec, context);
  const hasOnTimer =
    spec.kind === "pattern" || (spec.kind === "process" && spec.onTimer !== undefined);
  return {
    instantsOf: atTimestamp,
    nextTimer: () => (hasOnTimer ? operator.nextEventTimer!() : Infinity),
    latenessMs: 0,
  };
}

/** Where only the watermark fires windows, a record need not wait unless its window is due already. */
function windowNeeds(operator: Operator, spec: WindowSpec, context: OperatorContext): Needs {
  const { assigner, allowedLatenessMs } = spec;
  const firesEarly = !(spec.trigger instanceof OnWatermark);
  const time = { getCurrentProcessingTime: () => context.clock.now() };
  return {
    instantsOf(value, timestamp) {
      const watermark = operator.currentWatermark;
      if (timestamp === undefined || !assigner.isEventTime()) return NONE;
      if (!firesEarly && timestamp > watermark) return NONE;
      try {
        return assigner
          .assignWindows(value, timestamp, time)
          .map((window) => window.maxTimestamp())
          .filter((last) => last + allowedLatenessMs > watermark)
          .filter((last) => firesEarly || last <= watermark);
      } catch {
        return NONE; // The operator meets the same error, and knows what to do with it.
      }
    },
    nextTimer: () => operator.nextEventTimer!(),
    latenessMs: allowedLatenessMs,
  };
}
