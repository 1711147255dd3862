/**
 * Runs `processAsync`. Each key sees exactly the calls that `process` would make, in the same
 * order and at the same watermarks, but calls for different keys overlap.
 *
 * Input never waits for a call. A record joins its key's `KeyLane`, and a watermark ends a
 * `Segment` and moves the timers that it makes due from the timer service into their lanes. A call
 * that finishes later may still delete such a timer, or set one that a watermark behind it has
 * already reached, which then goes straight into the lane. Output leaves segment by segment.
 *
 * None of this is saved: the operator is settled, and a snapshot is taken, only when no call is left.
 * Its `Pace` comes just before it in the plan, so timers and a batch's records pause when it is full.
 */
import { AsyncLocalStorage } from "node:async_hooks";
import type { ProcessSpec } from "../../graph/operator-spec";
import { dependsOnTime } from "../../graph/view-spec";
import { KeyTimers } from "../../state/timers/key-timers";
import { EVENT_TIME, PROCESSING_TIME, type Domain } from "../../state/timers/timer-service";
import { MAX_TIMESTAMP, type Timestamp } from "../../time/timestamps";
import { Queue } from "../../util/collections/queue";
import { unrecoverable } from "../../util/unrecoverable";
import { KeyMap } from "../../values/keys/key-map";
import { timeoutError } from "../async/call-attempt";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import type { Incident } from "../core/operator-host";
import { KeyLane, type Work } from "./key-lane";
import { KeyedCall, type TimerChange } from "./keyed-call";
import { stopTimers, timerIncident } from "./process-operator";
import { scopedStore } from "./scoped-state";
import { Segments, type Segment } from "./segments";

/** For each unit of capacity, how many calls may be held, from their arrival until their output leaves. */
const BACKLOG_PER_CALL = 4;
const MOST_HELD_SIGNALS = 100_000;
/** As in the timer service, which cannot tell what sets these timers. */
const CHAIN_LIMIT = { base: 1_000_000, forEachCall: 100 };

export class AsyncProcessOperator extends Operator {
  private readonly limits: NonNullable<ProcessSpec["async"]>;
  private readonly timers: KeyTimers;
  private readonly segments: Segments;
  /** Of the keys that have work. Each either runs a call, or is in `ready`. */
  private readonly lanes: KeyMap<unknown, KeyLane>;
  private readonly ready = new Queue<KeyLane>();
  /** Tells handles from `open` whose call they serve. On Node 20 it slows all promises while in use. */
  private readonly currentCall: AsyncLocalStorage<KeyedCall> | undefined;
  private readonly timersReadViews: boolean;
  private running = 0;
  private unfinished = 0;
  private backlog = 0;
  private isWatchingDeadline = false;
  private isStartDue = false;
  private ending: "no" | "waiting" | "passed" = "no";

  constructor(
    context: OperatorContext,
    private readonly spec: ProcessSpec,
  ) {
    super(context);
    const { eventClock, outputs } = context;
    const { functions, views = [] } = context.node.declared;
    const backend = context.keyedState!;
    this.limits = spec.async!;
    this.lanes = new KeyMap(undefined, context.types);
    this.timersReadViews = spec.onTimer !== undefined && views.some(dependsOnTime);
    this.segments = new Segments(eventClock.watermark, {
      idle: (idle) => outputs.idle(idle),
      watermark(time) {
        // State may be freed as expired only once no waiting call can see it.
        eventClock.advance(time);
        outputs.watermark(time);
      },
    });

    // As the end does not wait for the clock, the clock fires no timer while the last calls finish.
    const clock = context.timerClock;
    context.timerClock = {
      now: () => clock.now(),
      schedule: (time, task) => clock.schedule(time, () => this.ending === "no" && task()),
    };
    this.timers = new KeyTimers(backend, (time, domain) => this.onTimerDue(time, domain));

    if (functions.some((fn) => "getRuntimeContext" in fn || "initializeState" in fn)) {
      this.currentCall = new AsyncLocalStorage();
      // Outside a call no key is selected, and the handle says so.
      context.userState = scopedStore(backend.store, (access) => {
        const call = this.currentCall!.getStore();
        return call === undefined ? access() : call.scope(access);
      });
    }
  }

  record(value: unknown, timestamp: Timestamp): void {
    const { host, copy } = this.context;
    this.add(this.laneOfCurrentKey(), {
      segment: this.segments.open,
      watermark: this.currentWatermark,
      timestamp,
      value: host.settings.objectReuse ? copy(value) : value,
      position: host.position(),
    });
  }

  override watermark(time: number): void {
    if (time <= this.currentWatermark) return;
    const { pace, batch } = this.context;
    this.currentWatermark = time;
    this.segments.endWithWatermark(time);
    if (batch) {
      // A batch's processing timers come after all else. This puts each step of the firing on the
      // agenda, where it waits for the calls before it. See `updateCongestion`.
      this.updateCongestion();
      pace.later(() => {});
    }
    this.timers.advanceWatermark(time);
    pace.inTurn(() => {
      this.segments.firing = undefined;
      this.emit();
    });
  }

  override idle(idle: boolean): void {
    this.segments.endWithIdleness(idle);
    this.emit();
  }

  /** A call under way may yet set any timer, so the watermark must not run ahead of the views. */
  override nextEventTimer(): number {
    const { nextEventTime } = this.timers;
    if (!this.timersReadViews || this.unfinished === 0) return nextEventTime;
    return Math.min(nextEventTime, this.currentWatermark + 1);
  }

  override isSettled(): boolean {
    return this.unfinished === 0;
  }

  override pendingWork(): number {
    return this.unfinished;
  }

  override close(): void {
    for (const { running } of this.lanes.values())
      running?.call.abandon(this.context.host.signal.reason);
    this.currentCall?.disable();
  }

  protected override onEnd(): void {
    this.ending = "waiting";
    this.emit();
  }

  private onTimerDue(time: number, domain: Domain): void {
    if (this.spec.onTimer === undefined) return;
    const { firing, open } = this.segments;
    const watermark = this.currentWatermark;
    const work = { segment: firing ?? open, watermark, timestamp: time, domain };
    this.add(this.laneOfCurrentKey(), work);
  }

  private laneOfCurrentKey(): KeyLane {
    const key = this.context.keyedState!.currentKey();
    let lane = this.lanes.get(key);
    if (lane === undefined) {
      this.lanes.set(key, (lane = new KeyLane(key)));
      this.ready.push(lane);
      this.startSoon();
    }
    return lane;
  }

  private add(lane: KeyLane, work: Work, chainCredit = CHAIN_LIMIT.forEachCall): void {
    lane.add(work);
    work.segment.unfinished++;
    work.segment.chainBudget += chainCredit;
    this.unfinished++;
    this.backlog += this.weightOf(work);
    this.updateCongestion();
  }

  /** A batch's sorted records come key by key. If they counted, one key would keep out all others. */
  private weightOf({ domain, timestamp }: Work): number {
    return this.context.batch && domain === undefined && timestamp !== undefined ? 0 : 1;
  }

  /** The caller has a key selected, and perhaps a transaction open. */
  private startSoon(): void {
    if (this.isStartDue) return;
    this.isStartDue = true;
    void Promise.resolve().then(() => {
      this.isStartDue = false;
      this.context.host.guard(() => this.startCalls());
    });
  }

  private startCalls(): void {
    const retries = this.context.node.declared.deadLetters?.retries ?? 0;
    while (this.ready.length > 0 && this.running < this.limits.capacity) {
      const lane = this.ready.shift()!;
      this.call(lane, lane.take(), retries);
    }
  }

  private call(lane: KeyLane, work: Work, retriesLeft: number): void {
    const { context, spec, currentCall } = this;
    const { host, clock } = context;
    const call = new KeyedCall(context, lane.key, work);
    const settle = (conclude: () => void): void => {
      if (call.state !== "running") return;
      host.guard(() => {
        this.running--;
        lane.running = undefined;
        conclude();
      });
      host.settled();
    };
    const succeed = (): void => {
      call.commit(() => {
        for (const change of call.timerChanges) this.changeTimer(lane, work, change);
      });
      this.finish(lane, work, () => call.outputs.release());
    };
    const fail = (error: unknown): void => {
      const incident = this.incidentOf(lane, work);
      if (context.canSurvive(error)) call.rollBack(error);
      else {
        const failure = host.fail(error, incident);
        return call.abandon(failure);
      }
      if (retriesLeft > 0) this.call(lane, work, retriesLeft - 1);
      else this.finish(lane, work, () => context.reject(error, incident));
    };

    const { timeoutMs } = this.limits;
    const deadline = timeoutMs === undefined ? Infinity : clock.now() + timeoutMs;
    const timeOut = (): void => settle(() => fail(timeoutError(timeoutMs!)));
    this.running++;
    lane.running = { call, deadline, timeOut };
    this.watchDeadline(deadline);
    const done = currentCall ? currentCall.run(call, () => call.invoke(spec)) : call.invoke(spec);
    done.then(
      () => settle(succeed),
      (error: unknown) => settle(() => fail(error)),
    );
  }

  /** One task on the clock serves all calls, since none has an earlier deadline than those before it. */
  private watchDeadline(deadline: number): void {
    if (this.isWatchingDeadline || deadline === Infinity) return;
    const { clock } = this.context;
    const calls = () => [...this.lanes.values()].flatMap(({ running }) => running ?? []);
    this.isWatchingDeadline = true;
    clock.schedule(deadline, () => {
      // The present millisecond may not be over yet.
      const due = Math.max(deadline, clock.now() - 1);
      for (const call of calls()) if (call.deadline <= due) call.timeOut();
      this.isWatchingDeadline = false;
      this.watchDeadline(calls().reduce((first, call) => Math.min(first, call.deadline), Infinity));
    });
  }

  private finish(lane: KeyLane, work: Work, emit: () => void): void {
    work.segment.unfinished--;
    this.unfinished--;
    work.segment.finished.push(() => {
      this.backlog -= this.weightOf(work);
      emit();
    });
    if (lane.isEmpty) this.lanes.delete(lane.key);
    else this.ready.push(lane);
    this.emit();
    this.startCalls();
    if (this.timersReadViews && this.unfinished === 0) this.context.views.recheck?.();
  }

  private emit(): void {
    this.segments.flush();
    this.updateCongestion();
    if (this.ending !== "waiting" || this.unfinished > 0) return;
    this.ending = "passed";
    stopTimers(this.context, this.timers, this.spec);
    this.outputs.end();
  }

  private updateCongestion(): void {
    const { capacity } = this.limits;
    const { firing, heldSignals } = this.segments;
    this.context.host.setCongested(
      this.lanes.size >= capacity ||
        this.backlog >= BACKLOG_PER_CALL * capacity ||
        heldSignals >= MOST_HELD_SIGNALS ||
        (this.context.batch && firing !== undefined && this.unfinished > 0),
    );
  }

  /** Called with the lane's key selected. */
  private changeTimer(lane: KeyLane, by: Work, { kind, domain, time }: TimerChange): void {
    if (kind === "delete") {
      this.timers.delete(domain, time);
      const work = lane.removeTimer(domain, time);
      if (work === undefined) return;
      work.segment.unfinished--;
      this.unfinished--;
      this.backlog--;
    } else if (!lane.hasTimer(domain, time)) {
      const segment = domain === EVENT_TIME ? this.segmentFiring(time, by) : undefined;
      if (segment === undefined) return this.timers.register(domain, time);
      this.timers.delete(domain, time);
      if (this.spec.onTimer === undefined) return;
      const isChained = by.domain === EVENT_TIME;
      if (isChained) checkChain(by, time);
      const work = { segment, watermark: segment.watermark!, timestamp: time, domain };
      this.add(lane, work, isChained ? 0 : undefined);
    }
  }

  /** The segment in which a new event timer fires, if the timer service has gone past that point. */
  private segmentFiring(time: number, by: Work): Segment | undefined {
    // In a batch, no watermark follows the processing timers.
    if (time > this.currentWatermark || (this.context.batch && by.domain === PROCESSING_TIME))
      return undefined;
    const segment = this.segments.reaching(time, by.segment);
    const isStillAhead = segment === this.segments.firing && time > this.timers.nextEventTime;
    return isStillAhead ? undefined : segment;
  }

  private incidentOf({ key }: KeyLane, { domain, value, timestamp, position }: Work): Incident {
    if (domain !== undefined) return timerIncident(key, timestamp!);
    return { record: { value, timestamp }, key, position };
  }
}

/** Ends an endless chain of timers that each set one that is due at once. */
function checkChain({ segment, timestamp, watermark }: Work, time: number): void {
  const hasNoEnd = watermark === MAX_TIMESTAMP;
  if (!(hasNoEnd || time <= timestamp!) || --segment.chainBudget >= -CHAIN_LIMIT.base) return;
  throw unrecoverable(
    new RangeError(
      `Timers keep setting timers that are due at once, past the limit of ${CHAIN_LIMIT.base}. Set ` +
        `the next timer later than the one that is firing, and only while ` +
        `ctx.timerService().currentWatermark() < MAX_TIMESTAMP.`,
    ),
  );
}
