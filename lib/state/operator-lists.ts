import { badArgument } from "../util/arguments";
import { PlainCell, type StateServices } from "./cell";
import type { ListStateDescriptor, StateDescriptor } from "./descriptors";
import { ListHandle } from "./handles/list-handle";
import type { OperatorStateRegistry } from "./snapshot/operator-state-registry";
import { keepVersioned } from "./snapshot/restored-state";
import type { ListState } from "./state";

/** The list states that belong to an instance of an operator rather than to a key. */
export class OperatorLists {
  private readonly lists = new Map<string, { scope: string; state: ListState<unknown> }>();

  constructor(
    private readonly memory: OperatorStateRegistry,
    private readonly services: StateServices,
  ) {}

  get<T>(descriptor: ListStateDescriptor<T>, scope: "split" | "union"): ListState<T> {
    if (descriptor?.kind !== "list" || descriptor.ttl) {
      throw badArgument(
        "The descriptor of operator state",
        "a ListStateDescriptor with no time to live",
        descriptor,
      );
    }
    const { name } = descriptor;
    const list = this.lists.get(name) ?? this.add(descriptor, scope);
    if (list.scope === scope) return list.state as ListState<T>;
    throw new TypeError(
      `State "${name}" is used both as list state and as union list state. Give each its own name.`,
    );
  }

  private add(
    descriptor: StateDescriptor<unknown>,
    scope: "split" | "union",
  ): { scope: string; state: ListState<unknown> } {
    const state: ListState<unknown> = new ListHandle(
      new PlainCell(this.services.journal),
      this.services,
    );
    const section = { name: `operator:${descriptor.name}`, scope };
    state.update(keepVersioned(this.memory, section, descriptor, () => state.get()));
    this.lists.set(descriptor.name, { scope, state });
    return { scope, state };
  }
}
