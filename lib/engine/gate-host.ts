import { setImmediate as nextTurn } from "node:timers/promises";
import type { GateHost } from "../operators/operator-host";
import type { Flow } from "./flow";
import { SpillFiles } from "./spill-files";

let replaysUnderWay = 0;

/** Whether the record in hand has waited at a gate, and so is not the one that a source is reading. */
export function isReplaying(): boolean {
  return replaysUnderWay > 0;
}

export function gateHostOf(
  flow: Flow,
  operatorRank: number,
  guard: (task: () => void) => void,
): GateHost {
  // A gate counts as a step of its own, just before its operator, and so waits for that too.
  const rank = operatorRank - 0.5;
  const isBlocked = (): boolean => flow.isCongestedAfter(rank);
  return {
    spillStore: new SpillFiles(),
    isBlocked,
    holdSources: (hold) => flow.setCongested(rank, hold),
    whenUnblocked(task) {
      void flow
        .until(() => !isBlocked())
        .then(() => nextTurn())
        .then(() => guard(task));
    },
    replay(task) {
      replaysUnderWay++;
      try {
        task();
      } finally {
        replaysUnderWay--;
      }
    },
  };
}
