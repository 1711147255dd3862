import type { Task } from "../../runtime/task";
import { counted, seenIn } from "./evidence";
import type { Law } from "./law";

const WARNINGS_OF_LOSS = ["late-records-dropped", "unread-side-output"];

export function losesNothing(): Law {
  return {
    judge(trial) {
      const { dataflow, warnings } = trial.job;
      const losses = [...dataflow.tasks.values()].flatMap(lossesOf);
      if (losses.length === 0) return undefined;
      const details = warnings.given.filter(({ code }) => WARNINGS_OF_LOSS.includes(code));
      return seenIn(trial, [...losses, ...details.map(({ message }) => message)].join("\n"));
    },
  };
}

function lossesOf(task: Task): string[] {
  const { name, lateRecordsDropped, sideOutputs } = task.counts();
  const losses = Object.entries(sideOutputs)
    .filter(([id, count]) => count > 0 && !task.node.outputs.some(({ tag }) => tag === id))
    .map(([id, count]) => `"${name}" wrote ${counted(count, "record")} to the unread tag "${id}".`);
  if (lateRecordsDropped > 0)
    losses.push(`"${name}" dropped ${counted(lateRecordsDropped, "late record")}.`);
  return losses;
}
