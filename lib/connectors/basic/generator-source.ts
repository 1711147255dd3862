import type { Clock } from "../../time/clock";
import { badArgument, checkFunction, checkInstance, checkInteger } from "../../util/arguments";
import { synchronous } from "../../util/promises";
import {
  singleSplit,
  UnreadableRecord,
  type Source,
  type SourceBatch,
  type SourceContext,
  type SourceReader,
} from "../source";

const LARGEST_BATCH = 512;
/** After a stall, this much of the missed time is made up for, as in Flink. */
const CATCH_UP_MS = 1000;

/** How fast a `DataGeneratorSource` may go. */
export class RateLimiterStrategy {
  private constructor(readonly recordsPerSecond: number) {}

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

  open({ clock, copy }: SourceContext): SourceReader<T, number> {
    const recordAt = (index: number): T | UnreadableRecord => {
      try {
        return copy(synchronous(this.generate(index)));
      } catch (error) {
        return new UnreadableRecord(index, error);
      }
    };
    const openAt = (position: number) => {
      const limiter = new RateLimiter(clock, this.rate.recordsPerSecond);
      let allowedUntil = position;
      const take = (allowed: number): SourceBatch<T, number> => {
        const from = position;
        allowedUntil = Math.min(from + allowed, this.count);
        const records = [recordAt(position++)];
        const grow = (): boolean => {
          if (position === allowedUntil) return false;
          records.push(recordAt(position++));
          batch.progress = position;
          return true;
        };
        const positionAfter = (count: number): number => from + count;
        const batch = { records, progress: position, positionAfter, grow };
        return batch;
      };
      const read = () => {
        if (position >= this.count) return undefined;
        return position < allowedUntil ? take(allowedUntil - position) : limiter.whenAllowed(take);
      };
      return { read };
    };
    return singleSplit(openAt, this.bounded ? this.count : undefined);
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
