import { checkDuration, checkFunction, checkInteger, checkNumber } from "../util/arguments";
import { Evictor, type TimestampedValue } from "./evictor";
import type { Window } from "./window";

/** Given a window's records, at least one, says which to keep. */
type Rule<T> = (
  elements: readonly TimestampedValue<T>[],
) => (element: TimestampedValue<T>, index: number) => boolean;

class RuleEvictor<T> extends Evictor<T, Window> {
  constructor(
    private readonly rule: Rule<T>,
    private readonly after: boolean,
  ) {
    super();
  }

  override evictBefore(elements: TimestampedValue<T>[]): void {
    if (!this.after) this.evict(elements);
  }

  override evictAfter(elements: TimestampedValue<T>[]): void {
    if (this.after) this.evict(elements);
  }

  private evict(elements: TimestampedValue<T>[]): void {
    if (elements.length === 0) return;
    const kept = elements.filter(this.rule(elements));
    kept.forEach((element, index) => (elements[index] = element));
    elements.length = kept.length;
  }
}

/** Keeps the last `count` records. */
export const CountEvictor = {
  /** Evicts before the window function runs or, with `evictAfter`, after it. */
  of(count: number, evictAfter = false): Evictor<unknown, Window> {
    checkInteger("The count of CountEvictor", count, 0);
    return new RuleEvictor((all) => (_, index) => index >= all.length - count, evictAfter);
  },
};

/** Keeps the records that are less than `keepMs` older than the newest. */
export const TimeEvictor = {
  /** Evicts before the window function runs or, with `evictAfter`, after it. */
  of(keepMs: number, evictAfter = false): Evictor<unknown, Window> {
    checkDuration("The time of TimeEvictor", keepMs, 0);
    return new RuleEvictor((all) => {
      if (all[0].timestamp === undefined) return () => true;
      const newest = all.reduce((max, { timestamp = max }) => Math.max(max, timestamp), -Infinity);
      return ({ timestamp = -Infinity }) => timestamp > newest - keepMs;
    }, evictAfter);
  },
};

/** Keeps the records whose `delta` to the last record is below the threshold. */
export const DeltaEvictor = {
  /** Evicts before the window function runs or, with `evictAfter`, after it. */
  of<T>(
    threshold: number,
    delta: (element: T, last: T) => number,
    evictAfter = false,
  ): Evictor<T, Window> {
    checkNumber("The threshold of DeltaEvictor", threshold);
    checkFunction("The delta of DeltaEvictor", delta);
    const rule: Rule<T> = (all) => (element) =>
      !(delta(element.value, all[all.length - 1].value) >= threshold);
    return new RuleEvictor(rule, evictAfter);
  },
};
