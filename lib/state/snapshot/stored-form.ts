import { MIN_TIMESTAMP } from "../../time/timestamps";
import { describe, messageOf } from "../../util/describe";
import { synchronous } from "../../util/promises";
import { unrecoverable } from "../../util/unrecoverable";
import type { TypeRegistry } from "../../values/type-registry";
import type { StateServices } from "../cell";
import type { StateDescriptor, StateKind } from "../descriptors";
import { fromPairs, toPairs, typesOf, type CompactMap } from "../handles/compact-map";
import type { Stamped } from "../handles/expiring";

/** What a snapshot says about a state, so that it can be held before its descriptor is known. */
export type StateMeta = {
  readonly kind: StateKind;
  readonly expires: boolean;
  readonly version: number;
};

export function metaOf({ kind, ttl, version }: StateDescriptor<unknown>): StateMeta {
  return { kind, expires: ttl !== undefined, version };
}

/** A cell's value as plain data. */
export function saveState(kind: StateKind, stored: unknown): unknown {
  return kind === "map" ? toPairs(stored as CompactMap) : stored;
}

export function loadState(kind: StateKind, data: unknown, types: TypeRegistry): unknown {
  return kind === "map" ? fromPairs(data as [unknown, unknown][], types) : data;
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
    return fromPairs(
      pairs.flatMap(([key, item]) => change(item).map((kept) => [key, kept])),
      typesOf(stored as CompactMap),
    );
  }
  return change(stored)[0];
}

/** When restored values count as written, if their state has got a time to live since. */
export function stampForRestored(
  { ttl }: StateDescriptor<unknown>,
  { clock, eventClock }: StateServices,
): number {
  const { watermark } = eventClock;
  return ttl?.usesEventTime && watermark > MIN_TIMESTAMP ? watermark : clock.now();
}

/**
 * How to bring restored values in line with their descriptor, or `undefined` if they are. Its errors
 * are no record's fault, so they are unrecoverable.
 */
export function upgradeFor(
  saved: StateMeta,
  descriptor: StateDescriptor<unknown>,
  now: number,
): ((stored: unknown) => unknown) | undefined {
  const { name, kind, ttl } = descriptor;
  if (saved.kind !== kind) {
    const message =
      `State "${name}" was restored as ${saved.kind} state, but is asked for as ${kind} state. ` +
      `Keep its kind, or give the new state another name.`;
    throw unrecoverable(new TypeError(message));
  }
  const migrate = migrationFor(saved.version, descriptor);
  if (!migrate && saved.expires === (ttl !== undefined)) return undefined;
  const upgrade = (item: unknown): [unknown] => {
    const [old, time] = saved.expires ? (item as Stamped<unknown>) : [item, now];
    const value = migrate ? migrate(old) : old;
    return [ttl ? [value, time] : value];
  };
  return (stored) => changeItems(kind, stored, upgrade);
}

/** How to bring one value to the descriptor's version, or `undefined` if it has that version. */
export function migrationFor(
  from: number,
  { name, version, migrate }: StateDescriptor<unknown>,
): ((value: unknown) => unknown) | undefined {
  if (from === version) return undefined;
  if (from > version || !migrate) {
    const remedy =
      from > version
        ? "Run the newer job, or restore a savepoint from before it."
        : `Pass a migration function, as in withVersion(${version}, (old) => ...).`;
    const message = `State "${name}" was stored with version ${from}, but its descriptor has version ${version}. ${remedy}`;
    throw unrecoverable(new TypeError(message));
  }
  return (value) => {
    try {
      const migrated = synchronous(migrate(value, from));
      if (migrated !== undefined || value === undefined) return migrated;
      throw new TypeError("The function returned undefined. Return the new value.");
    } catch (cause) {
      const place = `${describe(value)} in state "${name}" from version ${from} to ${version}`;
      throw unrecoverable(new TypeError(`Cannot migrate ${place}: ${messageOf(cause)}`, { cause }));
    }
  };
}
