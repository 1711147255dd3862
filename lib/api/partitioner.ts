import type { Partitioning } from "../graph/graph";
import { badArgument } from "../util/arguments";
import { keySelector, mainMethod } from "./user-functions";

/** Chooses the parallel instance for a key, from 0 to `numPartitions - 1`. */
export interface Partitioner<K> {
  /** Returns the index of the instance that gets the records with this key. */
  partition: (key: K, numPartitions: number) => number;
}

/** @internal */
export function customPartitioning(partitioner: object, key: object): Partitioning {
  const partition = mainMethod("partitionCustom", partitioner, "partition");
  const keyOf = keySelector("partitionCustom", key);
  return {
    kind: "custom",
    choose(value, instances) {
      const choice = partition(keyOf(value), instances) as number;
      if (Number.isInteger(choice) && choice >= 0 && choice < instances) return choice;
      throw badArgument(
        "What a partitioner returns",
        `a whole number from 0 to ${instances - 1}`,
        choice,
      );
    },
  };
}
