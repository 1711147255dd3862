import type { Codec } from "../values/codec/codec";
import { PlainCell, type Cell, type StateServices } from "./cell";
import type { MapStateDescriptor, StateDescriptor } from "./descriptors";
import { fromPairs, Link, toPairs, type CompactMap } from "./handles/compact-map";
import { MapHandle } from "./handles/map-handle";
import type { OperatorStateRegistry } from "./snapshot/operator-state-registry";
import { takeVersioned } from "./snapshot/restored-state";
import type { Entry, Section, SnapshotMode } from "./snapshot/section";
import { metaOf } from "./snapshot/stored-form";
import { TrackedMap } from "./snapshot/tracked-map";
import type { BroadcastState, ReadOnlyBroadcastState } from "./state";

const MOST_SAVED_WHOLE = 32;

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
    const { memory, services } = this;
    const section = `broadcast:${name}`;
    cell.set(fromPairs(takeVersioned(memory, section, descriptor), services.types));
    const head = { name: section, scope: "shared", meta: metaOf(descriptor) } as const;
    const save = saverOf(cell, memory.codec);
    memory.onSave((mode) => [{ ...head, ...save(mode) }]);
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

/** Saves a small map whole, and a larger one's changes. */
function saverOf(
  cell: Cell<CompactMap>,
  codec: Codec,
): (mode: SnapshotMode) => Pick<Section, "complete" | "entries"> {
  let saved: TrackedMap | undefined;
  return (mode) => {
    const map = cell.get();
    const isSmall = map === undefined || map instanceof Link || map.size <= MOST_SAVED_WHOLE;
    if (mode === "full" || isSmall) {
      if (mode === "incremental") saved = undefined;
      const entries = toPairs(map).map((pair, id) => ({ id: `${id}`, value: codec.encode(pair) }));
      return { complete: true, entries };
    }
    const complete = map !== saved;
    if (complete) cell.set((saved = TrackedMap.of(map, codec.types)));
    const entries: Entry[] = [];
    saved!.save(
      ({ key, value }) => codec.encode([key, value]),
      (order, value) => entries.push({ id: `${order}`, value }),
    );
    return { complete, entries };
  };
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
    iterator: () => map.iterator(),
    clear: () => map.clear(),
  };
  return { readOnly, writable };
}
