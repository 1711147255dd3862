import { Counter, type Accumulator } from "../../functions/accumulators";
import { describe } from "../../util/describe";
import type { JobExecutionResult, OperatorCounts } from "./job-client";

/** Counters come from the counts. `accumulators` are each operator's, for those of other classes. */
export function jobResultOf(
  runtimeMs: number,
  operators: readonly OperatorCounts[],
  accumulators: Iterable<ReadonlyMap<string, Accumulator<unknown>>> = [],
): JobExecutionResult {
  const merged = new Map<string, Accumulator<unknown>>();
  const clashes = new Set<string>();
  const include = (name: string, accumulator: Accumulator<unknown>): void => {
    const first = merged.get(name);
    if (first === undefined) merged.set(name, accumulator);
    else if (first.constructor !== accumulator.constructor) clashes.add(name);
    else if (first !== accumulator) first.merge(accumulator);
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
  const names = [...results.keys()];
  const resultOf = <T>(name: string): T => {
    if (clashes.has(name))
      throw new TypeError(
        `The accumulators named "${name}" are of different classes, and cannot be merged. Give each class its own name.`,
      );
    if (results.has(name)) return results.get(name) as T;
    throw new RangeError(`The job has no accumulator "${name}". It has ${describe(names)}.`);
  };
  return {
    operators,
    getNetRuntime: () => runtimeMs,
    getAllAccumulatorResults: () => Object.fromEntries(names.map((name) => [name, resultOf(name)])),
    getAccumulatorResult: resultOf,
  };
}
