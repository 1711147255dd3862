import type { Timestamp } from "../time/timestamps";
import {
  BoundedOutOfOrderness,
  type TrackerSettings,
  type WatermarkGenerator,
} from "../time/watermark-generator";
import { checkDuration, checkFunction, checkText } from "../util/arguments";
import { checkTag, type AnyTag, type OutputTag } from "./output-tag";

/** @internal */
export interface Alignment {
  readonly group: string;
  readonly maxDriftMs: number;
}

/** @internal */
export interface WatermarkSettings extends TrackerSettings {
  readonly alignment?: Alignment;
  readonly outsideEventTime?: boolean;
  readonly jumpTag?: AnyTag | undefined;
}

/**
 * Says what time a record has, and how far event time has come. Each method makes a new one.
 *
 * @example
 * ```ts
 * const watermarks = WatermarkStrategy.forBoundedOutOfOrderness<{ time: number }>(5000)
 *   .withTimestampAssigner((event) => event.time)
 *   .withIdleness(Duration.ofMinutes(1));
 * ```
 */
export class WatermarkStrategy<in T> {
  declare protected readonly accepts?: (value: T) => void;
  /** @internal */
  readonly settings: WatermarkSettings;

  private constructor(settings: WatermarkSettings) {
    this.settings = settings;
  }

  /** For timestamps that never go back. */
  static forMonotonousTimestamps<T>(): WatermarkStrategy<T> {
    return WatermarkStrategy.forBoundedOutOfOrderness(0);
  }

  /** For records that come at most this far behind the newest one. */
  static forBoundedOutOfOrderness<T>(maxOutOfOrdernessMs: number): WatermarkStrategy<T> {
    checkDuration("The delay of forBoundedOutOfOrderness", maxOutOfOrdernessMs, 0);
    return WatermarkStrategy.forGenerator(() => new BoundedOutOfOrderness(maxOutOfOrdernessMs));
  }

  /** For watermarks of your own. `create` is called for each split and at each start. */
  static forGenerator<T>(create: () => WatermarkGenerator<T>): WatermarkStrategy<T> {
    checkFunction("The argument of forGenerator", create);
    return new WatermarkStrategy({ createGenerator: create as () => WatermarkGenerator<unknown> });
  }

  /** Event time stands still until the stream ends. */
  static noWatermarks<T>(): WatermarkStrategy<T> {
    return new WatermarkStrategy({});
  }

  /** For rule and control streams: an operator that reads one takes its time from its other inputs. */
  static outsideEventTime<T>(): WatermarkStrategy<T> {
    return new WatermarkStrategy({ outsideEventTime: true });
  }

  /** Reads each record's event time. The second argument is the timestamp that it had so far. */
  withTimestampAssigner<U extends T = T>(
    assigner: (value: U, recordTimestamp: number | undefined) => number | Date,
  ): WatermarkStrategy<U> {
    checkFunction("The argument of withTimestampAssigner", assigner);
    const assignTimestamp = assigner as (value: unknown, recordTimestamp: Timestamp) => unknown;
    return new WatermarkStrategy({ ...this.settings, assignTimestamp });
  }

  /** A stream or split that has had nothing to read for this long stops holding back time. */
  withIdleness(timeoutMs: number): WatermarkStrategy<T> {
    const idlenessMs = checkDuration("The timeout of withIdleness", timeoutMs);
    return new WatermarkStrategy({ ...this.settings, idlenessMs });
  }

  /**
   * A record more than this far ahead of the newest one moves no watermark, so that one wrong
   * timestamp cannot make the rest late. It goes to `tag`, or without one goes on with a warning.
   * A stream that pauses may jump by that much more, and after 100 offenders in a row the next is
   * believed.
   */
  withMaxJump<U extends T = T>(maxJumpMs: number, tag?: OutputTag<U>): WatermarkStrategy<U> {
    checkDuration("The limit of withMaxJump", maxJumpMs);
    if (tag !== undefined) checkTag("The second argument of withMaxJump", tag);
    return this.refine("withMaxJump", { maxJumpMs, jumpTag: tag as AnyTag | undefined });
  }

  /**
   * Once a stream or split has had nothing to read for this long, its watermark moves on at the
   * pace of the clock, so that the last window closes. A record that then comes behind it is late.
   */
  withAdvanceWhenQuiet(quietMs: number): WatermarkStrategy<T> {
    const advanceAfterQuietMs = checkDuration("The time of withAdvanceWhenQuiet", quietMs);
    return this.refine("withAdvanceWhenQuiet", { advanceAfterQuietMs });
  }

  /**
   * Stops reading a source or split while its watermark is more than `maxDriftMs` ahead of the
   * slowest in the group, so that its records do not pile up in state. One that is idle or has
   * finished holds no other back. Flink's `updateIntervalMs` is accepted, and has no effect: the
   * drift is checked at each record.
   *
   * @example
   * const aligned = WatermarkStrategy.forMonotonousTimestamps<{ time: number }>()
   *   .withTimestampAssigner((event) => event.time)
   *   .withWatermarkAlignment("orders-and-payments", 20_000);
   */
  withWatermarkAlignment(
    group: string,
    maxDriftMs: number,
    updateIntervalMs?: number,
  ): WatermarkStrategy<T> {
    checkText("The group of withWatermarkAlignment", group);
    checkDuration("The drift of withWatermarkAlignment", maxDriftMs, 0);
    if (updateIntervalMs !== undefined)
      checkDuration("The interval of withWatermarkAlignment", updateIntervalMs);
    return this.refine("withWatermarkAlignment", { alignment: { group, maxDriftMs } });
  }

  /** @internal */
  private refine<U>(method: string, changes: WatermarkSettings): WatermarkStrategy<U> {
    if (this.settings.createGenerator)
      return new WatermarkStrategy({ ...this.settings, ...changes });
    throw new TypeError(
      `${method} needs a strategy that makes watermarks. Begin with forBoundedOutOfOrderness, ` +
        `forMonotonousTimestamps or forGenerator.`,
    );
  }
}
