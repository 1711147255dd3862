import type { Task } from "../../runtime/task";
import type { Subject } from "../subject";
import { counted, quoted, seenIn, type Law } from "./law";

// The laws that counts alone decide: every record reaches an output, and every output gets a record.

const WARNINGS_OF_LOSS = ["late-records-dropped", "unread-side-output", "windows-never-fired"];

export function losesNothing(): Law {
  return {
    judge(trial) {
      const { dataflow, warnings } = trial.job;
      const losses = [...dataflow.tasks.values()].flatMap(lossesOf);
      for (const { code, message } of warnings.given)
        if (code === "matches-never-released") losses.push(message);
      if (losses.length === 0) return undefined;
      const details = warnings.given.filter(({ code }) => WARNINGS_OF_LOSS.includes(code));
      return seenIn(trial, [...losses, ...details.map(({ message }) => message)].join("\n"));
    },
  };
}

function lossesOf(task: Task): string[] {
  const { name, lateRecordsDropped, sideOutputs, unfiredRecords } = task.counts();
  const losses = Object.entries(sideOutputs)
    .filter(([id, count]) => count > 0 && !task.node.outputs.some(({ tag }) => tag === id))
    .map(([id, count]) => `"${name}" wrote ${counted(count, "record")} to the unread tag "${id}".`);
  if (lateRecordsDropped > 0)
    losses.push(`"${name}" dropped ${counted(lateRecordsDropped, "late record")}.`);
  if (unfiredRecords)
    losses.push(`"${name}" never fired for ${counted(unfiredRecords, "record")}.`);
  return losses;
}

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
