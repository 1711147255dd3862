import { setImmediate as nextTurn } from "node:timers/promises";
import type { SideInputHost } from "../operators/core/operator-host";
import { SpillFiles } from "../storage/spill-files";
import type { Backpressure } from "./backpressure";

let replaysUnderWay = 0;

/** Whether the record in hand has waited at a gate, and so is not the one that a source is reading. */
export function isReplaying(): boolean {
  return replaysUnderWay > 0;
}

export function sideInputHostOf(
  backpressure: Backpressure,
  operatorIndex: number,
  guard: (task: () => void) => void,
): SideInputHost {
  // A gate counts as a step of its own, just before its operator, and so waits for that too.
  const index = operatorIndex - 0.5;
  const isBlocked = (): boolean => backpressure.isCongestedAfter(index);
  return {
    spillStore: new SpillFiles(),
    isBlocked,
    holdSources: (hold) => backpressure.setCongested(index, hold),
    whenUnblocked(task) {
      void backpressure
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
