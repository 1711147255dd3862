// Warnings about a job that runs, but will not do what its author expects. See docs/diagnoses.md.
import { hasSubscribers } from "node:diagnostics_channel";
import type { Dataflow } from "../dataflow";
import type { Task } from "../task";
import { checkWatermarks } from "./event-time";
import { checkFirstRecords } from "./first-records";
import { checkIgnoredArguments } from "./ignored-arguments";
import { HEAP_CHANNEL } from "./heap-advice";
import type * as HeapWatch from "./heap-watch";
import type * as Rounds from "./rounds";
import { checkWindowOverlap } from "./window-overlap";

const ROUND_MS = 1000;

/** Call it once the operators are wired, before their first record. */
export function startDiagnoses(dataflow: Dataflow): void {
  const { clock, plan } = dataflow.attempt;
  const explained = new Set<Task>();
  for (const task of dataflow.tasks.values()) {
    checkFirstRecords(task);
    task.host.guard(() => checkIgnoredArguments(task));
    task.host.guard(() => checkWatermarks(task) && explained.add(task));
    task.host.guard(() => checkWindowOverlap(task));
  }
  if (hasSubscribers(HEAP_CHANNEL)) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- only the command listens
    const { publishHeapHolder } = require("./heap-watch") as typeof HeapWatch;
    publishHeapHolder([...dataflow.tasks.values()], dataflow.attempt.signal);
  }

  let rounds: Rounds.Rounds | undefined;
  // The index is past every operator's, so a round runs after their timers of the same time.
  const scheduleRound = () => clock.schedule(clock.now() + ROUND_MS, round, plan.nodes.length);
  const round = (): void => {
    scheduleRound();
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- short jobs never need it
    rounds ??= new (require("./rounds") as typeof Rounds).Rounds(dataflow, explained, ROUND_MS);
    rounds.make();
  };
  scheduleRound();
}
