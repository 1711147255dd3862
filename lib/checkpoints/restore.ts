import type { PlannedNode } from "../graph/plan";
import type { Dataflow } from "../runtime/dataflow";
import type { Warnings } from "../runtime/reporting/warnings";
import { changeRefusal, warnOfChange } from "./changes";
import type { SavedOperator } from "./checkpoint";
import { KeyTypeCheck } from "./key-types";
import {
  describeUnmatched,
  matchOperators,
  unclaimedState,
  unmatchedRefusal,
  unmatchedState,
  type Match,
} from "./matching";

export interface RestoreOptions {
  /** What the state comes from, for messages. */
  readonly source: string;
  readonly warnings: Warnings;
  readonly allowNonRestoredState: boolean | undefined;
  /** This very run saved the state, so nothing can have changed. */
  readonly isRestart: boolean;
}

/**
 * Gives saved state to one dataflow, and refuses or reports what does not fit. Every runner uses it
 * in this order: `build`, `checkOpened` once the dataflow is open, and `conclude` before its last barrier.
 */
export class Restore {
  private readonly keyChecks: KeyTypeCheck[] = [];

  constructor(private readonly options: RestoreOptions) {}

  /** `create` makes the dataflow of these nodes from the sections that it is given. */
  build<D extends Dataflow>(
    operators: readonly SavedOperator[],
    nodes: readonly PlannedNode[],
    create: (restored: Match["restored"]) => D,
  ): D {
    const { source, warnings, allowNonRestoredState, isRestart } = this.options;
    const { restored, changes } = matchOperators(operators, nodes);
    const refused = changes.filter(({ action }) => action === "refuse");
    if (refused.length > 0 && !allowNonRestoredState) throw changeRefusal(source, refused);
    const dataflow = create(restored);
    this.refuseOrDrop(unmatchedState({ operators }, dataflow));
    for (const change of changes) if (change.action === "warn") warnOfChange(warnings, change);
    for (const task of isRestart ? [] : dataflow.tasks.values()) {
      const check = KeyTypeCheck.start(task, restored.get(task.node.id) ?? []);
      if (check) this.keyChecks.push(check);
    }
    // The attempt keeps its options, and would keep all the encoded state with them.
    restored.clear();
    return dataflow;
  }

  /** Operator state is matched last, since functions ask for it as they open. */
  checkOpened(dataflow: Dataflow): void {
    this.refuseOrDrop(unclaimedState(dataflow));
  }

  conclude(): void {
    for (const check of this.keyChecks.splice(0)) check.conclude();
  }

  private refuseOrDrop(unmatched: readonly SavedOperator[]): void {
    const { source, warnings, allowNonRestoredState } = this.options;
    if (unmatched.length === 0) return;
    if (!allowNonRestoredState) throw unmatchedRefusal(source, unmatched);
    const message = `The state of ${describeUnmatched(unmatched)} in ${source} is dropped.`;
    warnings.give({ code: "state-dropped", message }, { subject: message });
  }
}
