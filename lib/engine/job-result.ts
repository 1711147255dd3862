import { Counter, type Accumulator } from "../functions/accumulators";
import { describe } from "../values/describe";
import type { OperatorCounts } from "./counts";
import type { JobExecutionResult } from "./job-client";

/** Counters come from the counts. `accumulators` are each operator's, for those of other classes. */
export function jobResultOf(
  runtimeMs: number,
  operators: readonly OperatorCounts[],
  accumulators: Iterable<ReadonlyMap<string, Accumulator<unknown>>> = [],
): JobExecutionResult {
  const merged = new Map<string, Accumulator<unknown>>();
  const include = (name: string, accumulator: Accumulator<unknown>): void => {
    if (merged.has(name)) merged.get(name)!.merge(accumulator);
    else merged.set(name, accumulator);
  };
  for (const [name, count] of operators.flatMap(({ counters }) => Object.entries(counters ?? {}))) {
    const counter = new Counter();
    counter.add(count);
    include(name, counter);
  }
  for (const ofOperator of accumulators) {
    for (const [name, accumulator] of ofOperator)
      if (!(accumulator instanceof Counter)) include(name, accumulator);
  }
  const results = new Map(
    Array.from(merged, ([name, accumulator]) => [name, accumulator.getLocalValue()]),
  );
  return {
    operators,
    getNetRuntime: () => runtimeMs,
    getAllAccumulatorResults: () => Object.fromEntries(results),
    getAccumulatorResult<T>(name: string): T {
      if (results.has(name)) return results.get(name) as T;
      throw new RangeError(
        `The job has no accumulator "${name}". It has ${describe([...results.keys()])}.`,
      );
    },
  };
}
