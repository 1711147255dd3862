/**
 * Hosts a `Matcher`. A key's records wait until time has reached them, and a timer then wakes the
 * key: its records are fed in order, and the matcher advances to the present.
 *
 * Feeding a record, and showing a match to the user's function, are each an attempt of their own.
 * A condition that throws therefore makes a dead letter of one record, and a function that throws
 * of one match. State changes only once nothing can fail, so there is never anything to undo.
 */
import type { Matcher, TakenRecords } from "../../graph/matcher";
import type { Handler, PatternSpec } from "../../graph/operator-spec";
import type { KeyedCell, KeyedStateBackend } from "../../state/backend";
import { EVENT_TIME, PROCESSING_TIME } from "../../state/timers/timer-service";
import { MAX_TIMESTAMP, requireTimestamp, type Timestamp } from "../../time/timestamps";
import { describe } from "../../util/describe";
import { synchronous } from "../../util/promises";
import { Emitter } from "../core/emitter";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import { forEachKeyPaced } from "../core/paced-keys";
import { LateRecords } from "../event-time/late-records";
import { WaitingRecords } from "./waiting-records";
import { WakeTimers } from "./wake-timers";

const NO_USER_STATE: KeyedStateBackend["store"] = {
  get(descriptor) {
    throw new TypeError(
      `State "${descriptor?.name}" cannot be kept by a pattern's functions. Keep it in a keyed operator after the pattern.`,
    );
  },
};

export class PatternOperator extends Operator {
  readonly matcher: Matcher<object>;
  private readonly timers: WakeTimers;
  private readonly matches: KeyedCell<object>;
  private readonly waiting: WaitingRecords;
  private readonly late: LateRecords;
  private readonly emitter: Emitter;
  private readonly functionContext: object;
  /** What `ctx.timestamp()` gives. */
  private time = 0;

  constructor(
    context: OperatorContext,
    private readonly spec: PatternSpec,
  ) {
    super(context);
    const backend = context.keyedState!;
    const currentProcessingTime = (): number => context.clock.now();
    const matcher = (this.matcher = spec.createMatcher({
      matched: (taken, time) => this.show(spec.onMatch, taken, time),
      timedOut: (taken, deadline) => {
        if (spec.onTimeout) this.show(spec.onTimeout, taken, deadline);
        else context.accumulators.counter("timedOutMatchesDropped").inc();
      },
      // Flink keeps this timer even if the match ends early. On the clock that shows, since the
      // timer can find another match due in the millisecond before that one's own timer.
      began: (deadline) => {
        if (!spec.inEventTime) this.wakeAt(deadline);
      },
      currentKey: () => context.currentKey(),
      currentProcessingTime,
      warn: (code, message) => context.host.warn(code, message),
    }));
    this.matches = backend.createCell<object>("matches", {
      save: (state) => matcher.save(state),
      load: (data) => matcher.load(data),
    });
    this.waiting = new WaitingRecords(backend, spec.compare);
    this.timers = new WakeTimers(
      backend,
      spec.inEventTime ? EVENT_TIME : PROCESSING_TIME,
      context.journal !== undefined,
      () => this.wake(this.present()),
    );
    this.late = new LateRecords(context, spec.lateTags[0], "sideOutputLateData");
    context.userState = NO_USER_STATE;
    this.emitter = new Emitter(context);
    this.functionContext = {
      ...this.emitter.sideChannels,
      timestamp: () => this.time,
      currentProcessingTime,
    };
  }

  record(value: unknown, timestamp: Timestamp): void {
    const { inEventTime, compare } = this.spec;
    const time = inEventTime
      ? requireTimestamp("A pattern in event time", timestamp)
      : this.context.clock.now();
    if (inEventTime && time <= this.currentWatermark)
      return this.late.add(value, time, this.currentWatermark);

    const isFirst = time < this.waiting.firstTime;
    this.waiting.add(time, value);
    // The attempts of `wake` take over from the record's own, which has emitted nothing.
    if (!inEventTime && compare === undefined) this.wake(time);
    else if (isFirst) this.wakeAt(time);
  }

  override nextEventTimer(): number {
    return this.timers.nextEventTime;
  }

  protected override onWatermark(time: number): void {
    this.timers.advanceWatermark(time);
    this.outputs.watermark(time);
  }

  protected override onEnd(): void {
    const { context } = this;
    this.timers.stop();
    // With a comparator, the records of the clock's last millisecond are still waiting.
    forEachKeyPaced(context, this.waiting.cell, () => {
      while (this.waiting.firstTime < Infinity) this.wake(this.waiting.firstTime);
    });
    context.pace.inTurn(() => {
      this.reportLosses();
      this.outputs.end();
    });
  }

  private present(): number {
    const { batch, timerClock } = this.context;
    if (this.spec.inEventTime) return this.currentWatermark;
    return batch ? MAX_TIMESTAMP : timerClock.now();
  }

  private wake(present: number): void {
    const { waiting, timers } = this;
    const oldDeadline = this.nextDeadline();
    for (let moment; (moment = waiting.takeUpTo(present));) {
      this.advance(moment.time);
      for (const value of moment.value) {
        this.feed(value, moment.time);
        this.advance(moment.time);
      }
    }
    this.advance(present);

    const deadline = this.nextDeadline();
    if (this.spec.inEventTime && oldDeadline !== deadline && oldDeadline < Infinity)
      timers.cancel(oldDeadline);
    this.wakeAt(deadline);
    this.wakeAt(waiting.firstTime);
  }

  private wakeAt(time: number): void {
    if (time === Infinity) return;
    // Until that millisecond of the clock is over, more of its records may come.
    this.timers.wakeAt(this.spec.inEventTime ? time : time + 1);
  }

  private nextDeadline(): number {
    const state = this.matches.get();
    return state === undefined ? Infinity : this.matcher.nextDeadline(state);
  }

  private feed(value: unknown, time: number): void {
    const { context, matches } = this;
    context.attempt(
      () => matches.set(this.matcher.feed(matches.get(), value, time)),
      () => ({ record: { value, timestamp: this.stamp(time) }, key: context.currentKey() }),
    );
  }

  private advance(time: number): void {
    const { context, matches } = this;
    const state = matches.get();
    if (state === undefined) return;
    try {
      if (this.matcher.advance(state, time) === undefined) matches.set(undefined);
    } catch (error) {
      throw context.host.fail(error, { key: context.currentKey(), activity: "to emit a match" });
    }
  }

  private show(handler: Handler<object>, taken: TakenRecords, time: number): void {
    const { context, emitter } = this;
    const timestamp = this.stamp(time);
    this.time = time;
    emitter.open(timestamp);
    context.attempt(
      () => synchronous(handler(taken.toMatch(), this.functionContext, emitter.collector)),
      () => ({ record: { value: taken.toMatch(), timestamp }, key: context.currentKey() }),
    );
    emitter.close();
  }

  private stamp(time: number): Timestamp {
    return this.spec.inEventTime ? time : undefined;
  }

  /** A partial match without a deadline is no loss: it has simply not matched. */
  private reportLosses(): void {
    const { context, matcher } = this;
    const held = new Tally();
    const pending = new Tally();
    for (const state of this.matches.stored()) {
      for (const { match, step, deadline } of matcher.inspect(state)) {
        if (step === undefined) held.add(match);
        else if (deadline !== undefined) pending.add(match);
      }
    }
    if (held.count > 0) {
      const message =
        `The input ended with finished matches that are held back (${held}). As in Flink, a skip ` +
        `strategy emits no match while an older partial match is open, so they are lost. ` +
        `Give the pattern a within(ms) in event time.`;
      context.host.warn("matches-never-released", message, { loss: true });
    }
    context.unfiredTimers = pending.count;
    if (pending.count > 0 && this.spec.needsDeadlines) {
      const message =
        `The input ended with partial matches whose time had not run out (${pending}). As in Flink, ` +
        `the end does not wait for the clock, so they are never reported. For input that ends, use event time.`;
      context.host.warn("timers-never-fired", message, { loss: true });
    }
  }
}

class Tally {
  count = 0;
  private example: unknown = undefined;

  add(match: unknown): void {
    if (this.count++ === 0) this.example = match;
  }

  toString(): string {
    return `${this.count}, such as ${describe(this.example)}`;
  }
}
