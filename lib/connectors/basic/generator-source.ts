import type { Clock } from "../../time/clock";
import { badArgument, checkFunction, checkInstance, checkInteger } from "../../util/arguments";
import { synchronous } from "../../util/promises";
import {
  UnreadableRecord,
  type Source,
  type SourceBatch,
  type SourceContext,
  type SourceReader,
} from "../source";
import { inLanes, recutLanes, type Lane, type LanePosition } from "./lanes";

const LARGEST_BATCH = 512;
/** After a stall, this much of the missed time is made up for, as in Flink. */
const CATCH_UP_MS = 1000;

/** How fast a `DataGeneratorSource` may go. */
export class RateLimiterStrategy {
  private constructor(
    /** The most records that the source emits in a second. */
    readonly recordsPerSecond: number,
  ) {}

  /** Spreads this many records evenly over each second. */
  static perSecond(recordsPerSecond: number): RateLimiterStrategy {
    if (typeof recordsPerSecond === "number" && recordsPerSecond > 0)
      return new RateLimiterStrategy(recordsPerSecond);
    throw badArgument(
      "The rate of RateLimiterStrategy.perSecond",
      "a positive number",
      recordsPerSecond,
    );
  }

  /** No limit. */
  static noOp(): RateLimiterStrategy {
    return new RateLimiterStrategy(Infinity);
  }
}

/** Makes a record for each index from 0. It resumes at the right index after a restart. */
export class DataGeneratorSource<T> implements Source<T, number> {
  readonly name = "Generator";
  readonly bounded: boolean;
  readonly freshRecords = true;
  /** @internal */
  readonly recut = recutLanes;

  /** With a `count` of `Infinity` or `Number.MAX_SAFE_INTEGER` it never ends. */
  constructor(
    private readonly generate: (index: number) => T,
    private readonly count: number,
    private readonly rate: RateLimiterStrategy = RateLimiterStrategy.noOp(),
  ) {
    checkFunction("The first argument of DataGeneratorSource", generate);
    checkInstance(
      "The rate of DataGeneratorSource",
      rate,
      RateLimiterStrategy,
      "Pass RateLimiterStrategy.perSecond(n).",
    );
    this.bounded = !(count >= Number.MAX_SAFE_INTEGER);
    if (this.bounded) checkInteger("The count of DataGeneratorSource", count, 0);
  }

  open(context: SourceContext): SourceReader<T, number> {
    const { clock, copy } = context;
    const recordAt = (index: number): T | UnreadableRecord => {
      try {
        const record = this.generate(index);
        // This look-up sees only generated records, and so is quicker than that in `synchronous`.
        if ((record as { then?: unknown } | undefined)?.then !== undefined) synchronous(record);
        return copy(record);
      } catch (error) {
        return new UnreadableRecord(index, error);
      }
    };
    const openLane = (lane: Lane) => {
      const limiter = new RateLimiter(clock, this.rate.recordsPerSecond / lane.lanes);
      let next = lane.first;
      let allowance = 0;
      let batch: SourceBatch<T, LanePosition> & { records: unknown[]; progress: number };
      // One function for all batches, which V8 can then inline into the loop that calls it.
      const grow = (): boolean => {
        if (allowance === 0 || next >= this.count) return false;
        allowance--;
        batch.records.push(recordAt(next));
        batch.progress = next = lane.after(next);
        return true;
      };
      const take = (allowed: number): SourceBatch<T, LanePosition> => {
        const from = next;
        const positionAfter = (count: number) => lane.positionAfter(from, count);
        batch = { records: [], progress: next, positionAfter, grow };
        allowance = allowed;
        grow();
        return batch;
      };
      const read = () => {
        if (next >= this.count) return undefined;
        return allowance > 0 ? take(allowance) : limiter.whenAllowed(take);
      };
      return { read };
    };
    // A position is more than a number only once the job has run on threads.
    const reader = inLanes(context, openLane, this.bounded ? this.count : undefined);
    return reader as SourceReader<T, number>;
  }
}

class RateLimiter {
  private readonly intervalMs: number;
  private nextDueAt: number;

  constructor(
    private readonly clock: Clock,
    recordsPerSecond: number,
  ) {
    this.intervalMs = 1000 / recordsPerSecond;
    this.nextDueAt = clock.now();
  }

  whenAllowed<R>(take: (count: number) => R): R | Promise<R> {
    if (this.intervalMs === 0) return take(LARGEST_BATCH);
    const now = this.clock.now();
    if (now < this.nextDueAt) {
      return new Promise((resolve) =>
        this.clock.schedule(Math.ceil(this.nextDueAt), () => resolve(this.whenAllowed(take))),
      );
    }
    const since = Math.max(this.nextDueAt, now - CATCH_UP_MS);
    const count = Math.min(Math.floor((now - since) / this.intervalMs) + 1, LARGEST_BATCH);
    this.nextDueAt = since + count * this.intervalMs;
    return take(count);
  }
}
