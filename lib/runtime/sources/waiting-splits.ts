// Only some finite splits are open at a time. Those that wait must hold event time back, or their
// records would be late. If they held it at its start, no window over a large folder would fire until
// the last file was opened. So the first record of each is looked at in advance, and the split holds
// time where that record will put its watermark.

import { setImmediate as nextTurn } from "node:timers/promises";
import type { WatermarkSettings } from "../../functions/watermark-strategy";
import { checkTimestamp, MAX_TIMESTAMP, MIN_TIMESTAMP } from "../../time/timestamps";
import { Queue } from "../../util/collections/queue";
import type { SplitOwner } from "./open-split";
import type { SplitState } from "./split-states";

/** How many splits are looked at before the event loop gets a turn. */
const SPLITS_PER_TURN = 64;

interface Entry {
  readonly split: SplitState;
  /** How far time may go before this split and those behind it are open. */
  hold: number | undefined;
}

/** The splits that are not open yet, in reading order. */
export class WaitingSplits {
  /** No record is read meanwhile, so that results do not depend on how long it takes. */
  isSurveying = false;
  private readonly entries = new Queue<Entry>();
  private unsurveyed: Entry[] = [];

  constructor(private readonly owner: SplitOwner) {}

  get length(): number {
    return this.entries.length;
  }

  /** The watermark that no waiting split will be behind. */
  get hold(): number {
    return this.isSurveying ? MIN_TIMESTAMP : (this.entries.peek()?.hold ?? MIN_TIMESTAMP);
  }

  push(split: SplitState): void {
    const entry = { split, hold: undefined };
    this.entries.push(entry);
    this.unsurveyed.push(entry);
  }

  shift(): SplitState | undefined {
    const entry = this.entries.shift();
    if (entry) entry.hold ??= MIN_TIMESTAMP;
    return entry?.split;
  }

  /** Finds the holds of the splits that were added and still wait, and then calls `done`. */
  survey(done: () => void): void {
    const { reader, watermarks, context, backpressure } = this.owner;
    const canSurvey = reader.preview !== undefined && watermarks?.createGenerator !== undefined;
    this.unsurveyed = canSurvey ? this.unsurveyed.filter(({ hold }) => hold === undefined) : [];
    if (this.isSurveying || this.unsurveyed.length === 0) return;
    this.isSurveying = true;
    this.findHolds(watermarks!)
      .then(() => {
        if (backpressure.stopped) return;
        done();
        backpressure.wake();
      })
      .catch((error) => backpressure.stopped || context.host.fail(error));
  }

  private async findHolds(watermarks: WatermarkSettings): Promise<void> {
    while (this.unsurveyed.length > 0) {
      for (const [index, entry] of this.unsurveyed.splice(0).entries()) {
        if (index % SPLITS_PER_TURN === 0) await nextTurn();
        if (this.owner.backpressure.stopped) return;
        entry.hold = await this.holdOf(entry.split, watermarks);
      }
    }
    let lowest = MAX_TIMESTAMP;
    for (const entry of [...this.entries].reverse())
      lowest = entry.hold = Math.min(lowest, entry.hold!);
    this.isSurveying = false;
  }

  private async holdOf(split: SplitState, watermarks: WatermarkSettings): Promise<number> {
    if (split.time && split.time.watermark > MIN_TIMESTAMP) return split.time.watermark;
    try {
      for await (const record of this.owner.reader.preview!(split.id, split.position)) {
        const hold = watermarkAfter(record, watermarks);
        if (hold !== undefined) return hold;
      }
      return MAX_TIMESTAMP;
    } catch {
      // The error is reported when the split is read.
      return MIN_TIMESTAMP;
    }
  }
}

/** Gives `undefined` for a record that will be rejected, and so will never be late. */
function watermarkAfter(record: unknown, settings: WatermarkSettings): number | undefined {
  let timestamp: number;
  try {
    timestamp = checkTimestamp(settings.assignTimestamp?.(record, undefined))!;
  } catch {
    return undefined;
  }
  let watermark = MIN_TIMESTAMP;
  const output = {
    emitWatermark: (time: number) => void (time > watermark && (watermark = time)),
    markIdle() {},
    markActive() {},
  };
  const generator = settings.createGenerator!();
  generator.onEvent(record, timestamp, output);
  generator.onPeriodicEmit?.(output);
  return Math.min(watermark, timestamp - 1);
}
