import { badArgument } from "../values/arguments";
import { PlainCell, type StateServices } from "./cell";
import type { ListStateDescriptor } from "./descriptors";
import { ListHandle } from "./handles/list-handle";
import type { OperatorMemory } from "./operator-memory";
import type { ListState } from "./state";

/** The list states that belong to an instance of an operator rather than to a key. */
export class OperatorLists {
  private readonly lists = new Map<string, { scope: string; state: ListState<unknown> }>();

  constructor(
    private readonly memory: OperatorMemory,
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
    const list = this.lists.get(name) ?? this.add(name, scope);
    if (list.scope === scope) return list.state as ListState<T>;
    throw new TypeError(
      `State "${name}" is used both as list state and as union list state. Give each its own name.`,
    );
  }

  private add(
    name: string,
    scope: "split" | "union",
  ): { scope: string; state: ListState<unknown> } {
    const state: ListState<unknown> = new ListHandle(
      new PlainCell(this.services.journal),
      this.services,
    );
    state.update(this.memory.keepItems(`operator:${name}`, scope, () => state.get()));
    this.lists.set(name, { scope, state });
    return { scope, state };
  }
}
