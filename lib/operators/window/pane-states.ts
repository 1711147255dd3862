import type { Cell, StateServices } from "../../state/cell";
import type { StateDescriptor, StateKind } from "../../state/descriptors";
import { StateStore } from "../../state/state-store";
import type { Pane } from "./pane";

/** A trigger's states have names of their own, so the function's "count" is not the trigger's. */
export const triggerStateName = (name: string): string => `trigger:${name}`;

/** State that belongs to a key and a window: the trigger's, and what `windowState()` gives. */
export class PaneStates {
  readonly triggerStore: StateStore;
  readonly functionStore: StateStore;
  /** The kind of each state that a pane may hold, by name. */
  readonly kinds = new Map<string, StateKind>();

  constructor(
    private readonly panes: { readonly current: Pane },
    private readonly services: StateServices,
  ) {
    this.triggerStore = new StateStore((state) => this.triggerCell(state), services);
    this.functionStore = new StateStore(
      ({ name, kind }) => this.cell(`state:${name}`, kind),
      services,
    );
  }

  triggerCell({ name, kind }: StateDescriptor<unknown>): Cell<unknown> {
    return this.cell(triggerStateName(name), kind);
  }

  private cell(name: string, kind: StateKind): Cell<unknown> {
    this.kinds.set(name, kind);
    const cell: Cell<unknown> = {
      get: () => this.panes.current.states?.get(name),
      set: (value) => {
        const previous = cell.get();
        this.services.journal?.onUndo(() => cell.set(previous));
        const pane = this.panes.current;
        if (value === undefined) pane.states?.delete(name);
        else (pane.states ??= new Map()).set(name, value);
      },
    };
    return cell;
  }

  /** Drops all states of the current pane. */
  clear(): void {
    const pane = this.panes.current;
    const { states } = pane;
    if (states === undefined) return;
    this.services.journal?.onUndo(() => (pane.states = states));
    pane.states = undefined;
  }
}
