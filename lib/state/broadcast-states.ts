import { PlainCell, type StateServices } from "./cell";
import type { MapStateDescriptor, StateDescriptor } from "./descriptors";
import { fromPairs, toPairs, type CompactMap } from "./handles/compact-map";
import { MapHandle } from "./handles/map-handle";
import type { OperatorStateRegistry } from "./snapshot/operator-state-registry";
import { keepVersioned } from "./snapshot/restored-state";
import type { BroadcastState, ReadOnlyBroadcastState } from "./state";

interface Views {
  readonly readOnly: ReadOnlyBroadcastState<unknown, unknown>;
  readonly writable: BroadcastState<unknown, unknown>;
}

/** The broadcast states of one operator. */
export class BroadcastStates {
  private readonly states = new Map<string, Views>();

  constructor(
    private readonly memory: OperatorStateRegistry,
    private readonly services: StateServices,
  ) {}

  declare(descriptor: StateDescriptor<unknown>): this {
    const { name } = descriptor;
    if (this.states.has(name)) return this;
    const cell = new PlainCell<CompactMap>(this.services.journal);
    const section = { name: `broadcast:${name}`, scope: "shared" } as const;
    const pairs = keepVersioned(this.memory, section, descriptor, () => toPairs(cell.get()));
    cell.set(fromPairs(pairs, this.services.types));
    this.states.set(name, viewsOf(new MapHandle(cell, this.services)));
    return this;
  }

  readOnly<K, V>(descriptor: MapStateDescriptor<K, V>): ReadOnlyBroadcastState<K, V> {
    return this.find(descriptor?.name).readOnly as ReadOnlyBroadcastState<K, V>;
  }

  writable<K, V>(descriptor: MapStateDescriptor<K, V>): BroadcastState<K, V> {
    return this.find(descriptor?.name).writable as BroadcastState<K, V>;
  }

  private find(name: string): Views {
    const views = this.states.get(name);
    if (views) return views;
    throw new TypeError(
      `There is no broadcast state "${name}". Pass its descriptor to broadcast(...).`,
    );
  }
}

function viewsOf(map: MapHandle<unknown, unknown>): Views {
  const readOnly: Views["readOnly"] = {
    get: (key) => map.get(key),
    contains: (key) => map.contains(key),
    immutableEntries: () => map.entries(),
  };
  const writable: Views["writable"] = {
    ...readOnly,
    put: (key, value) => map.put(key, value),
    putAll: (entries) => map.putAll(entries),
    remove: (key) => map.remove(key),
    entries: () => map.entries(),
    clear: () => map.clear(),
  };
  return { readOnly, writable };
}
