import type { StateDescriptor, StateKind } from "./descriptors";
import { fromPairs, toPairs, type CompactMap } from "./handles/compact-map";
import type { Stamped } from "./handles/expiring";

/** What a snapshot says about a state, so that it can be held before its descriptor is known. */
export type StateMeta = { readonly kind: StateKind; readonly expires: boolean };

export function metaOf({ kind, ttl }: StateDescriptor<unknown>): StateMeta {
  return { kind, expires: ttl !== undefined };
}

/** A cell's value as plain data. */
export function saveState(kind: StateKind, stored: unknown): unknown {
  return kind === "map" ? toPairs(stored as CompactMap) : stored;
}

export function loadState(kind: StateKind, data: unknown): unknown {
  return kind === "map" ? fromPairs(data as [unknown, unknown][]) : data;
}

/** Replaces each item of a cell's value by what `change` gives for it: one item, or none. */
export function changeItems(
  kind: StateKind,
  stored: unknown,
  change: (item: unknown) => [unknown] | [],
): unknown {
  if (kind === "list") {
    const list = (stored as unknown[]).flatMap(change);
    return list.length > 0 ? list : undefined;
  }
  if (kind === "map") {
    const pairs = toPairs(stored as CompactMap);
    return fromPairs(pairs.flatMap(([key, item]) => change(item).map((kept) => [key, kept])));
  }
  return change(stored)[0];
}

/** How to bring restored values in line with their descriptor, or `undefined` if they are. */
export function upgradeFor(
  saved: StateMeta,
  descriptor: StateDescriptor<unknown>,
  now: number,
): ((stored: unknown) => unknown) | undefined {
  const wanted = metaOf(descriptor);
  if (saved.kind !== wanted.kind) {
    throw new TypeError(
      `State "${descriptor.name}" was restored as ${saved.kind} state, but is asked for as ` +
        `${wanted.kind} state. Keep its kind, or give the new state another name.`,
    );
  }
  if (saved.expires === wanted.expires) return undefined;
  const upgrade = (item: unknown): [unknown] => [
    wanted.expires ? [item, now] : (item as Stamped<unknown>)[0],
  ];
  return (stored) => changeItems(saved.kind, stored, upgrade);
}
