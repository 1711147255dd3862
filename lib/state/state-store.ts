import { badArgument } from "../util/arguments";
import type { Cell, StateServices } from "./cell";
import type { KeyedStateStore, StateDescriptor, StateKind } from "./descriptors";
import type { CompactMap } from "./handles/compact-map";
import { ExpiringCell, ExpiringList, ExpiringMap, Expiry, type Stamped } from "./handles/expiring";
import { ListHandle } from "./handles/list-handle";
import { MapHandle } from "./handles/map-handle";
import { DefaultedValueHandle, FoldHandle, ValueHandle } from "./handles/value-handle";

const descriptorNames: Record<StateKind, string> = {
  value: "a ValueStateDescriptor",
  list: "a ListStateDescriptor",
  map: "a MapStateDescriptor",
  reducing: "a ReducingStateDescriptor",
  aggregating: "an AggregatingStateDescriptor",
};

/** Makes one handle for each name, on the cell that `cellFor` gives. */
export class StateStore {
  private readonly known = new Map<string, { kind: StateKind; handle: unknown }>();

  constructor(
    private readonly cellFor: (descriptor: StateDescriptor<unknown>) => Cell<unknown>,
    private readonly services: StateServices,
  ) {}

  get<S>(descriptor: StateDescriptor<S>, kind = descriptor?.kind): S {
    if (kind === undefined || descriptor?.kind !== kind) {
      throw badArgument("The descriptor", descriptorNames[kind] ?? "a StateDescriptor", descriptor);
    }
    const state = this.known.get(descriptor.name) ?? this.add(descriptor);
    if (state.kind === kind) return state.handle as S;
    throw new TypeError(
      `State "${descriptor.name}" is used both as ${state.kind} state and as ${kind} state. ` +
        `Give each its own name.`,
    );
  }

  private add(descriptor: StateDescriptor<unknown>): { kind: StateKind; handle: unknown } {
    const handle = createHandle(descriptor, this.cellFor(descriptor), this.services);
    const state = { kind: descriptor.kind, handle };
    this.known.set(descriptor.name, state);
    return state;
  }
}

/** A store as user code sees it. */
export function keyedStateStore(store: Pick<StateStore, "get">): KeyedStateStore {
  return {
    getState: (descriptor) => store.get(descriptor, "value"),
    getListState: (descriptor) => store.get(descriptor, "list"),
    getMapState: (descriptor) => store.get(descriptor, "map"),
    getReducingState: (descriptor) => store.get(descriptor, "reducing"),
    getAggregatingState: (descriptor) => store.get(descriptor, "aggregating"),
  };
}

/** The object through which user code reads and writes the state in a cell. */
function createHandle(
  { kind, ttl, fold, defaultValue }: StateDescriptor<unknown>,
  cell: Cell<unknown>,
  services: StateServices,
): unknown {
  const expiry = ttl && Expiry.of(ttl, services);
  if (kind === "list") {
    const list = new ListHandle(cell as Cell<Stamped<unknown>[]>, services);
    return expiry ? new ExpiringList(list, expiry) : list;
  }
  if (kind === "map") {
    const map = new MapHandle<unknown, Stamped<unknown>>(cell as Cell<CompactMap>, services);
    return expiry ? new ExpiringMap(map, expiry, services) : map;
  }
  const single = expiry ? new ExpiringCell(cell as Cell<Stamped<unknown>>, expiry, services) : cell;
  if (fold) return new FoldHandle(single, fold, services);
  return defaultValue === undefined || ttl
    ? new ValueHandle(single, services)
    : new DefaultedValueHandle(single, services, defaultValue);
}
