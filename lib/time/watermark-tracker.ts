// Turns a watermark strategy into timestamps, watermarks and idleness, for one stream or split.
//
// For each record the caller calls `stamp`, emits the record, and then calls `publish`. The
// generator sees the record in `stamp`, before a function can change it. The watermark that it asks
// for is only `proposed` until `publish` sends it on, so a record is never behind its own watermark.
// With an interval, a timer asks the generator and publishes instead. Watermarks never go back.
//
// `QuietAdvance` and `JumpGuard` wrap the generator where the strategy asks for them. A stream
// becomes idle after `idlenessMs` without a record, not counting time in which it was not being
// read, and becomes active again before its next record or watermark.

import { synchronous } from "../util/promises";
import { warmUp } from "../util/warm-up";
import { repeat, type Cancel, type Clock } from "./clock";
import { JumpGuard, type SavedJumps } from "./jump-guard";
import { QuietAdvance, type QuietStream, type SavedQuiet } from "./quiet-advance";
import {
  checkTime,
  checkTimestamp,
  MIN_TIMESTAMP,
  requireTimestamp,
  type Progress,
  type Timestamp,
} from "./timestamps";
import {
  BoundedOutOfOrderness,
  type TrackerSettings,
  type WatermarkGenerator,
  type WatermarkOutput,
} from "./watermark-generator";

export interface TrackerHost {
  readonly clock: Clock;
  readonly output: Omit<Progress, "end">;
  /** 0 for a watermark after each record. */
  readonly intervalMs: number;
  /** The last moment at which records may have been waiting unread. Quiet counts from then. */
  heldBackAt(): number;
}

export interface SavedTracker {
  watermark: number;
  idle: boolean;
  lastRecordAt: number;
  jumps?: SavedJumps;
  quiet?: SavedQuiet;
}

/** The record that last moved a watermark. */
export interface Mover {
  value: unknown;
  timestamp: Timestamp;
  /** The watermark before it. */
  from: number;
}

export class WatermarkTracker {
  watermark = MIN_TIMESTAMP;
  readonly mover: Mover = { value: undefined, timestamp: undefined, from: MIN_TIMESTAMP };
  readonly jumps: JumpGuard | undefined = undefined;
  private readonly quiet: QuietAdvance | undefined = undefined;
  /** With an interval, the record with the highest timestamp, which the next watermark is due to. */
  private newest: unknown = undefined;
  private newestTime = MIN_TIMESTAMP;
  isIdle = false;
  private proposed = MIN_TIMESTAMP;
  /** Under the usual strategy, a record that is no newer than an earlier one changes nothing. */
  private uneventfulUpTo = NaN;
  private lastRecordAt: number;
  private readonly generator: WatermarkGenerator<unknown> | undefined;
  private readonly assignTimestamp: TrackerSettings["assignTimestamp"];
  private readonly idlenessMs: number | undefined;
  private readonly emitsEachRecord: boolean;
  private readonly generatorOutput: WatermarkOutput;
  private readonly cancelEmission: Cancel | undefined;
  private cancelIdleCheck: Cancel | undefined = undefined;

  constructor(
    readonly settings: TrackerSettings,
    private readonly host: TrackerHost,
    saved?: SavedTracker,
  ) {
    this.generator = settings.createGenerator?.();
    if (settings.advanceAfterQuietMs !== undefined) {
      this.quiet = new QuietAdvance(settings.advanceAfterQuietMs, this.asQuiet(), saved?.quiet);
      this.generator = this.quiet.listenTo(this.generator!);
    }
    if (settings.maxJumpMs !== undefined) {
      this.jumps = new JumpGuard(settings.maxJumpMs, host.clock, saved?.jumps);
      this.generator = this.jumps.guard(this.generator!);
    }
    this.assignTimestamp = settings.assignTimestamp;
    this.idlenessMs = settings.idlenessMs;
    this.emitsEachRecord = host.intervalMs === 0;
    this.lastRecordAt = saved?.lastRecordAt ?? host.clock.now();
    if (saved) [this.watermark, this.isIdle] = [saved.watermark, saved.idle];
    this.proposed = this.watermark;
    this.generatorOutput = {
      emitWatermark: (time) => {
        if (!(time <= this.proposed)) this.proposed = checkTime("A watermark", time);
      },
      markIdle: () => this.setIdle(true),
      markActive: () => this.setIdle(false),
    };
    this.cancelEmission = this.emitsEachRecord
      ? undefined
      : repeat(host.clock, host.intervalMs, () => {
          this.generator?.onPeriodicEmit?.(this.generatorOutput);
          this.publish(this.newest, this.newest === undefined ? undefined : this.newestTime);
          this.newest = undefined;
        });
    this.watchForIdleness();
  }

  /** The record's timestamp. The generator sees the record now, before anyone can change it. */
  stamp(value: unknown, previous: Timestamp): Timestamp {
    const { assignTimestamp } = this;
    const timestamp = assignTimestamp ? checkTimestamp(assignTimestamp(value, previous)) : previous;
    if (!(timestamp! <= this.uneventfulUpTo)) this.observe(value, timestamp);
    return timestamp;
  }

  /** Sends the watermark on, if the record has moved it. */
  publish(value?: unknown, timestamp?: Timestamp): void {
    if (this.proposed > this.watermark) this.advance(value, timestamp);
  }

  setIdle(idle: boolean): void {
    if (idle === this.isIdle) return;
    this.uneventfulUpTo = NaN;
    this.host.output.idle((this.isIdle = idle));
    this.watchForIdleness();
  }

  save(): SavedTracker {
    const { watermark, isIdle: idle, lastRecordAt, jumps, quiet } = this;
    return {
      ...{ watermark, idle, lastRecordAt },
      ...(jumps && { jumps: { ...jumps.state } }),
      ...(quiet && { quiet: { ...quiet.state } }),
    };
  }

  stop(): void {
    this.cancelEmission?.();
    this.cancelIdleCheck?.();
    this.quiet?.stop();
  }

  private observe(value: unknown, timestamp: Timestamp): void {
    const { generator, idlenessMs } = this;
    if (idlenessMs !== undefined) this.lastRecordAt = this.host.clock.now();
    if (this.isIdle) this.setIdle(false);
    if (generator === undefined) return;

    const time = requireTimestamp("A strategy that makes watermarks", timestamp);
    synchronous(generator.onEvent(value, time, this.generatorOutput));
    if (this.emitsEachRecord) generator.onPeriodicEmit?.(this.generatorOutput);
    else if (time > this.newestTime && !this.jumps?.refusedLastRecord) {
      this.newest = value;
      this.newestTime = time;
    }
    if (
      generator instanceof BoundedOutOfOrderness &&
      idlenessMs === undefined &&
      warmUp.mode !== "off"
    )
      this.uneventfulUpTo = time;
  }

  private advance(value: unknown, timestamp: Timestamp): void {
    this.mover.value = value;
    this.mover.timestamp = timestamp;
    this.mover.from = this.watermark;
    if (this.isIdle) this.setIdle(false);
    this.host.output.watermark((this.watermark = this.proposed));
  }

  private asQuiet(): QuietStream {
    const { host } = this;
    return {
      clock: host.clock,
      watermark: () => this.proposed,
      isHeldBack: () => host.clock.now() <= host.heldBackAt(),
      advance: (time) => {
        const { isIdle } = this;
        this.proposed = time;
        this.publish();
        this.setIdle(isIdle);
      },
    };
  }

  private watchForIdleness(quietSince = this.lastRecordAt): void {
    const { idlenessMs, host } = this;
    this.cancelIdleCheck?.();
    if (idlenessMs === undefined || this.isIdle) return;
    this.cancelIdleCheck = host.clock.schedule(quietSince + idlenessMs, () => {
      const since = Math.max(this.lastRecordAt, host.heldBackAt());
      if (host.clock.now() >= since + idlenessMs) this.setIdle(true);
      else this.watchForIdleness(since);
    });
  }
}
