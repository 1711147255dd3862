import type { Cell, StateServices } from "../../state/cell";
import type { StateDescriptor } from "../../state/descriptors";
import { RestoredValue } from "../../state/snapshot/restored-state";
import { metaOf, stampForRestored, type StateMeta } from "../../state/snapshot/stored-form";
import { StateStore } from "../../state/state-store";
import {
  EVENT_TIME,
  PROCESSING_TIME,
  type InternalTimerService,
} from "../../state/timers/timer-service";
import type { Evictor } from "../../windows/evictor";
import type { Trigger } from "../../windows/trigger";
import type { Pane } from "./pane";

/** A trigger's states have names of their own, so the function's "count" is not the trigger's. */
export const triggerStateName = (name: string): string => `trigger:${name}`;

/** State that belongs to a key and a window: the trigger's, and what `windowState()` gives. */
export class PaneStates {
  readonly triggerStore: StateStore;
  readonly functionStore: StateStore;
  /** Of each state that has been asked for, by name. */
  readonly metas = new Map<string, StateMeta>();

  constructor(
    private readonly panes: { readonly current: Pane },
    private readonly services: StateServices,
  ) {
    this.triggerStore = new StateStore((state) => this.triggerCell(state), services);
    this.functionStore = new StateStore(
      (descriptor) => this.cell(`state:${descriptor.name}`, descriptor),
      services,
    );
  }

  triggerCell(descriptor: StateDescriptor<unknown>): Cell<unknown> {
    return this.cell(triggerStateName(descriptor.name), descriptor);
  }

  /** The value of what a pane holds for a state. */
  read(held: unknown, descriptor: StateDescriptor<unknown>): unknown {
    return held instanceof RestoredValue
      ? held.readAs(descriptor, stampForRestored(descriptor, this.services))
      : held;
  }

  private cell(name: string, descriptor: StateDescriptor<unknown>): Cell<unknown> {
    this.metas.set(name, metaOf(descriptor));
    const cell: Cell<unknown> = {
      get: () => this.read(this.panes.current.states?.get(name), descriptor),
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

/** What a trigger sees of the current pane. */
export function triggerContext(
  panes: { readonly current: Pane; readonly states: PaneStates },
  timers: InternalTimerService<Pane>,
  time: Evictor.EvictorContext,
): Trigger.TriggerContext {
  return {
    ...time,
    registerEventTimeTimer: (at) => timers.register(panes.current, EVENT_TIME, at),
    registerProcessingTimeTimer: (at) => timers.register(panes.current, PROCESSING_TIME, at),
    deleteEventTimeTimer: (at) => timers.delete(panes.current, EVENT_TIME, at),
    deleteProcessingTimeTimer: (at) => timers.delete(panes.current, PROCESSING_TIME, at),
    getPartitionedState: (descriptor) => panes.states.triggerStore.get(descriptor),
  };
}
