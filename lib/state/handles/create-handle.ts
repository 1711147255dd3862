import type { Cell, StateServices } from "../cell";
import type { StateDescriptor } from "../descriptors";
import type { CompactMap } from "./compact-map";
import { ExpiringCell, ExpiringList, ExpiringMap, Expiry, type Stamped } from "./expiring";
import { FoldHandle } from "./fold-handle";
import { ListHandle } from "./list-handle";
import { MapHandle } from "./map-handle";
import { ValueHandle } from "./value-handle";

/** The object through which user code reads and writes the state in a cell. */
export function createHandle(
  { kind, ttl, fold }: StateDescriptor<unknown>,
  cell: Cell<unknown>,
  services: StateServices,
): unknown {
  const expiry = ttl && new Expiry(ttl, services.clock);
  if (kind === "list") {
    const list = new ListHandle(cell as Cell<Stamped<unknown>[]>, services);
    return expiry ? new ExpiringList(list, expiry) : list;
  }
  if (kind === "map") {
    const map = new MapHandle<unknown, Stamped<unknown>>(cell as Cell<CompactMap>, services);
    return expiry ? new ExpiringMap(map, expiry, services) : map;
  }
  const single = expiry ? new ExpiringCell(cell as Cell<Stamped<unknown>>, expiry, services) : cell;
  return fold ? new FoldHandle(single, fold, services) : new ValueHandle(single, services);
}
