import { readWithUndo, type Cell, type StateServices } from "../../state/cell";
import type { StateDescriptor } from "../../state/descriptors";
import type { Fold } from "../../state/fold";
import type { InternalTimerService } from "../../state/timers/timer-service";
import type { Trigger } from "../../windows/trigger";
import type { Window } from "../../windows/window";
import type { Merge } from "./merge-finder";
import type { Pane } from "./pane";
import { triggerStateName } from "./pane-states";
import type { Panes } from "./panes";

/** So many items can be passed as the arguments of one call. */
const MOST_ARGUMENTS = 1000;

/** Makes one pane of several, with their contents and what the trigger keeps of their state. */
export class PaneMerger {
  private oldStates: readonly Pane["states"][] = [];
  private readonly mergeContext: Trigger.OnMergeContext;

  constructor(
    private readonly panes: Panes,
    private readonly timers: InternalTimerService<Pane>,
    private readonly trigger: Trigger<unknown, Window>,
    triggerContext: Trigger.TriggerContext,
    private readonly contentsFold: Fold | undefined,
    private readonly services: StateServices,
  ) {
    const mergePartitionedState = (descriptor: StateDescriptor<unknown>): void =>
      this.mergeState(descriptor);
    this.mergeContext = { ...triggerContext, mergePartitionedState };
  }

  /** Leaves the merged pane selected. */
  merge({ panes: members, window }: Merge): void {
    const { panes } = this;
    const [first] = members;
    if (first === undefined) return panes.select(panes.paneFor(window));
    panes.select(first);
    if (members.length === 1 && first.holds(window, panes.types)) return;

    this.oldStates = members.map((pane) => pane.states);
    panes.states.clear();
    for (const pane of members) {
      this.timers.deleteAll(pane);
      if (pane === first) continue;
      this.mergeInto(panes, pane.contents, this.contentsFold);
      panes.setUnfired(first.unfired + pane.unfired);
      panes.remove(pane);
    }
    panes.moveTo(window);
    this.trigger.onMerge(window, this.mergeContext);
  }

  private mergeState(descriptor: StateDescriptor<unknown>): void {
    const { name, kind, fold, ttl } = descriptor;
    if (ttl || (!fold && kind !== "list")) {
      throw new TypeError(
        `State "${name}" cannot be merged. Use reducing, aggregating or list state, with no time to live.`,
      );
    }
    const cell = this.panes.states.triggerCell(descriptor);
    for (const states of this.oldStates) {
      const held = states?.get(triggerStateName(name));
      this.mergeInto(cell, this.panes.states.read(held, descriptor), fold);
    }
  }

  private mergeInto(cell: Cell<unknown>, original: unknown, fold: Fold | undefined): void {
    if (original === undefined) return;
    const { journal, copy } = this.services;
    const other = journal ? copy(original) : original;
    const own = readWithUndo(cell, journal);
    if (own === undefined) cell.set(other);
    else cell.set(fold ? fold.merge(own, other) : joinLists(own as unknown[], other as unknown[]));
  }
}

/** The items of `a` and then those of `b`, in whichever of the two arrays is cheaper to extend. */
function joinLists(a: unknown[], b: unknown[]): unknown[] {
  if (a.length < b.length && a.length <= MOST_ARGUMENTS) {
    b.unshift(...a);
    return b;
  }
  for (const item of b) a.push(item);
  return a;
}
