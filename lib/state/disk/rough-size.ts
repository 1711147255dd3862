import { types } from "node:util";
import { KeyMap } from "../../values/keys/key-map";
import { Link } from "../handles/compact-map";
import { TrackedMap } from "../snapshot/tracked-map";
import { PagedValue } from "./paged-values";

/** Typical sizes in V8, in bytes. */
const [SLOT, HEADER, MAP_ENTRY] = [8, 24, 48];
/** How many items of a collection stand for all. */
const SAMPLE = 3;
const MOST_FIELDS = 32;
/** How many objects one estimate visits, at most. It also ends a cycle. */
const BUDGET = 500;

let budget = 0;

/** What a value takes on the heap, if it shares nothing. The cost does not depend on the size. */
export function roughSizeOf(value: unknown): number {
  budget = BUDGET;
  return sizeOf(value);
}

function sizeOf(value: unknown): number {
  if (typeof value === "string") return HEADER + value.length;
  if (typeof value === "number") return value === (value | 0) ? 0 : 2 * SLOT;
  if (typeof value !== "object" || value === null) return 0;
  if (--budget < 0) return HEADER;
  if (Array.isArray(value)) return 2 * HEADER + spread(value, sizeOf);
  if (value instanceof Link)
    return 3 * HEADER + sizeOf(value.key) + sizeOf(value.value) + sizeOf(value.next);
  if (value instanceof PagedValue) return sizeOf(value.cached);
  if (value instanceof TrackedMap) return firstOf(value.unnoted(), value.size);
  if (value instanceof KeyMap) return firstOf(value.values(), value.size);
  if (types.isProxy(value)) return HEADER;
  if (ArrayBuffer.isView(value)) return 4 * HEADER + value.byteLength;
  if (types.isMap(value))
    return firstOf(value.keys(), value.size) + firstOf(value.values(), value.size, 0);
  if (types.isSet(value)) return firstOf(value.values(), value.size);
  // A getter is user code, which must not be called.
  const names = Object.keys(value);
  const fieldSize = (name: string): number =>
    sizeOf(Object.getOwnPropertyDescriptor(value, name)!.value);
  return HEADER + spread(names, fieldSize, MOST_FIELDS);
}

function spread<T>(items: T[], of: (item: T) => number, most = SAMPLE): number {
  const { length } = items;
  const count = length <= 2 * most ? length : most;
  let bytes = 0;
  for (let taken = 0; taken < count; taken++)
    bytes += SLOT + of(items[Math.floor(((taken + 0.5) * length) / count)]);
  return count && (bytes * length) / count;
}

function firstOf(items: Iterable<unknown>, size: number, overhead = MAP_ENTRY): number {
  let [bytes, count] = [0, 0];
  for (const item of items) {
    bytes += overhead + sizeOf(item);
    if (++count === 2 * SAMPLE) break;
  }
  return 4 * HEADER + (count && (bytes * size) / count);
}
