import type { ProcessJoinFunction } from "../../functions/join-function";
import type { AnyTag } from "../../functions/output-tag";
import type { IntervalJoinSpec } from "../../graph/operator-spec";
import { KeyTimers } from "../../state/timers/key-timers";
import { EVENT_TIME } from "../../state/timers/timer-service";
import { MAX_TIMESTAMP, requireTimestamp, type Timestamp } from "../../time/timestamps";
import { describe } from "../../util/describe";
import { synchronous } from "../../util/promises";
import { Emitter } from "../core/emitter";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import { LateRecords } from "../event-time/late-records";
import { TimedBuffer, type Moment } from "./timed-buffer";

interface Side {
  readonly buffer: TimedBuffer;
  readonly late: LateRecords;
  readonly unmatchedTag: AnyTag | undefined;
  /** A record's partners lie this far from it, both ends included. */
  readonly from: number;
  readonly to: number;
}

/** Pairs the records of two keyed inputs whose timestamps lie close enough together. */
export class IntervalJoinOperator extends Operator {
  readonly timers: KeyTimers;
  private readonly sides: readonly [Side, Side];
  private readonly emitter: Emitter;
  private readonly joinContext: ProcessJoinFunction.Context;
  private readonly timestamps = [0, 0];
  /** The watermark that this attempt began with. */
  private readonly restoredAt = this.currentWatermark;

  constructor(
    context: OperatorContext,
    private readonly spec: IntervalJoinSpec,
  ) {
    super(context);
    const backend = context.keyedState!;
    const { lowerMs, upperMs, lateTags, unmatchedTags } = spec;
    const side = (name: "Left" | "Right", input: number, from: number, to: number): Side => ({
      buffer: new TimedBuffer(backend, name.toLowerCase()),
      late: new LateRecords(context, lateTags[input], `sideOutput${name}LateData`),
      unmatchedTag: unmatchedTags[input],
      from,
      to,
    });
    this.sides = [side("Left", 0, lowerMs, upperMs), side("Right", 1, -upperMs, -lowerMs)];
    this.timers = new KeyTimers(backend, (time) => this.forget(time));
    this.emitter = new Emitter(context);
    this.joinContext = {
      ...this.emitter.sideChannels,
      getLeftTimestamp: () => this.timestamps[0],
      getRightTimestamp: () => this.timestamps[1],
      getTimestamp: () => this.emitter.timestamp!,
    };
  }

  record(value: unknown, timestamp: Timestamp, input: number): void {
    const time = requireTimestamp("An interval join", timestamp);
    const { buffer, late, from, to } = this.sides[input];
    if (time < this.currentWatermark) return late.add(value, time, this.currentWatermark);

    this.timestamps[input] = time;
    const moments = this.sides[1 - input].buffer.between(time + from, time + to);
    for (const partners of moments) {
      this.timestamps[1 - input] = partners.time;
      for (const stored of partners.value) {
        const partner = this.context.journal ? this.context.copy(stored) : stored;
        if (input === 0) this.join(value, partner);
        else this.join(partner, value);
      }
    }
    // Stored last, when nothing can fail any more, so there is never anything to undo.
    const own = buffer.add(time, value);
    if (moments.length > 0) own.matchAll();
    for (const partners of moments) partners.matchAll();
    this.timers.register(EVENT_TIME, time + Math.max(to, 0));
  }

  override nextEventTimer(): number {
    return this.timers.nextEventTime;
  }

  protected override onWatermark(time: number): void {
    this.timers.advanceWatermark(time);
    this.outputs.watermark(time);
  }

  private join(left: unknown, right: unknown): void {
    const { emitter, timestamps } = this;
    const { join } = this.spec;
    emitter.open(Math.max(timestamps[0], timestamps[1]));
    try {
      synchronous(join(left, right, this.joinContext, emitter.collector));
    } finally {
      emitter.close();
    }
  }

  private forget(time: number): void {
    const { sides } = this;
    const isUnsure = sides[0].buffer.hasUnknownMatches || sides[1].buffer.hasUnknownMatches;
    for (let input = 0; input < 2; input++) {
      const { buffer, to, unmatchedTag } = sides[input];
      const upTo = time === MAX_TIMESTAMP ? time : time - Math.max(to, 0);
      if (isUnsure || unmatchedTag !== undefined) {
        for (const moment of buffer.between(-Infinity, upTo)) {
          if (isUnsure) this.recoverMatches(moment, input);
          if (unmatchedTag !== undefined) this.emitUnmatched(moment, input, unmatchedTag, time);
        }
      }
      buffer.removeUpTo(upTo);
    }
  }

  /** Restored records that are partners have been joined. That is noted before either is forgotten. */
  private recoverMatches(moment: Moment, input: number): void {
    const { from, to } = this.sides[input];
    const other = this.sides[1 - input];
    for (const partners of other.buffer.between(moment.time + from, moment.time + to))
      for (const each of [moment, partners]) if (each.matched === undefined) each.matchAll();
    const firstPartnerForgottenAt = moment.time + from + Math.max(other.to, 0);
    if (firstPartnerForgottenAt > this.restoredAt) moment.matched ??= 0;
  }

  /** They are stamped with the timer's time, since the watermark has passed their own. */
  private emitUnmatched(
    { value: values, matched }: Moment,
    input: number,
    tag: AnyTag,
    time: number,
  ): void {
    const { context, outputs } = this;
    if (matched === undefined) {
      return context.host.warn(
        "unmatched-unknown",
        `The checkpoint is of release 0.1.0, which did not note whether records had found a partner. ` +
          `Those that may have had one are not sent to the tag "${tag.id}". The first is ${describe(values[0])}.`,
        { subject: String(input) },
      );
    }
    for (const value of values.slice(matched)) {
      context.attempt(
        () => outputs.side(tag).record(value, time),
        () => ({ record: { value, timestamp: time }, key: context.currentKey() }),
      );
    }
  }
}
