import { Counter } from "../functions/accumulators";
import type { Dataflow } from "../runtime/dataflow";

/** Where a job runs outside the program's own thread, only counters reach its result. */
export function warnOfAccumulators({ tasks }: Dataflow, place: "a cluster" | "threads"): void {
  for (const { context, host } of tasks.values()) {
    for (const [name, accumulator] of context.accumulators.byName) {
      if (accumulator instanceof Counter) continue;
      const message =
        `The accumulator "${name}" is left out of the job's result, since only counters ` +
        `come back from ${place}. Use counters, or write the values to a side output.`;
      host.warn("accumulator-not-reported", message, { subject: name });
    }
  }
}
