import type { Subject } from "../subject";
import { counted, quoted } from "./evidence";
import type { Law } from "./law";

export function reachesEveryOutput({ outputs }: Subject): Law {
  const totals = new Map(outputs.map((name) => [name, 0]));
  return {
    judge({ job }) {
      for (const [name, { length }] of job.outputs) totals.set(name, totals.get(name)! + length);
      return undefined;
    },
    conclude() {
      const empty = outputs.filter((name) => totals.get(name) === 0);
      if (empty.length === 0) return undefined;
      return {
        problem:
          `In no run did a record reach ${quoted(empty, "disjunction")}.\n` +
          `Either no record can get there, or the inputs generate none that would.`,
        runs: [],
        outputs: Array.from(totals, ([name, total]) => ({
          name,
          received: counted(total, "record"),
          expected: total === 0 ? "at least 1" : undefined,
        })),
      };
    },
  };
}
