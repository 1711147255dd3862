import type { KeyedStateStore } from "../state/descriptors";
import type { Accumulator, Counter } from "./accumulators";
import type { MetricGroup } from "./metrics";

/** What a rich function can ask of its operator. State needs a keyed stream. */
export interface RuntimeContext extends KeyedStateStore {
  /** Says which instance of which operator the function runs in. */
  getTaskInfo(): TaskInfo;
  /** For the operator's own counters, gauges, histograms and meters. */
  getMetricGroup(): MetricGroup;
  /** Puts an accumulator into the job's result, under `getAccumulatorResult(name)`. */
  addAccumulator<V, R>(name: string, accumulator: Accumulator<V, R>): void;
  /** The counter of this name, new if need be. It is in the job's result. */
  getIntCounter(name: string): Counter;
  /** The same as `getIntCounter`. */
  getLongCounter(name: string): Counter;
  /** The same as `getIntCounter`. */
  getDoubleCounter(name: string): Counter;
}

/** Which instance of which operator a function runs in. */
export interface TaskInfo {
  /** The operator's name. */
  getTaskName(): string;
  /** From 0. Always 0 in the embedded engine. */
  getIndexOfThisSubtask(): number;
  /** How many instances of the operator run in parallel. */
  getNumberOfParallelSubtasks(): number;
}
