import type { ProcessJoinFunction } from "../../functions/join-function";
import type { IntervalJoinSpec } from "../../graph/operator-spec";
import { KeyTimers } from "../../state/timers/key-timers";
import { EVENT_TIME } from "../../state/timers/timer-service";
import { MAX_TIMESTAMP, requireTimestamp, type Timestamp } from "../../time/timestamps";
import { synchronous } from "../../util/promises";
import { Emitter } from "../core/emitter";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import { LateRecords } from "../event-time/late-records";
import { TimedBuffer } from "./timed-buffer";

interface Side {
  readonly buffer: TimedBuffer;
  readonly late: LateRecords;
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

  constructor(
    context: OperatorContext,
    private readonly spec: IntervalJoinSpec,
  ) {
    super(context);
    const backend = context.keyedState!;
    const { lowerMs, upperMs, lateTags } = spec;
    const side = (name: "Left" | "Right", input: number, from: number, to: number): Side => ({
      buffer: new TimedBuffer(backend, name.toLowerCase()),
      late: new LateRecords(context, lateTags[input], `sideOutput${name}LateData`),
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
    for (const partners of this.sides[1 - input].buffer.between(time + from, time + to)) {
      this.timestamps[1 - input] = partners.time;
      for (const stored of partners.value) {
        const partner = this.context.journal ? this.context.copy(stored) : stored;
        if (input === 0) this.join(value, partner);
        else this.join(partner, value);
      }
    }
    // Stored last, when nothing can fail any more, so there is never anything to undo.
    buffer.add(time, value);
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
    for (const { buffer, to } of this.sides)
      buffer.removeUpTo(time === MAX_TIMESTAMP ? time : time - Math.max(to, 0));
  }
}
