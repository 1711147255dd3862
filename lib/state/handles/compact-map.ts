import { KeyMap } from "../../values/keys/key-map";
import type { TypeRegistry } from "../../values/type-registry";

/**
 * The entries of one key's map state, or `undefined` for none. A few with primitive keys form a
 * linked list, which costs a fraction of a `Map`'s memory and cache misses.
 */
export type CompactMap = Link | LinkMap | undefined;

/** More entries than a linked list takes. A `KeyMap` is one. */
export interface LinkMap {
  readonly size: number;
  readonly types?: TypeRegistry | undefined;
  get(key: unknown): Link | undefined;
  /** The key is new. */
  set(key: unknown, link: Link): this;
  /** The key is there. */
  delete(key: unknown): void;
  values(): Iterable<Link>;
  /** Puts the entries back in their `order`, for a map that must stay the same object. */
  reorder?(): void;
}

const MOST_LINKS = 8;

let linksMade = 0;

export class Link {
  next: Link | undefined = undefined;
  /** Of the text that it was last saved as, if its map is saved in pieces. */
  fingerprint: number | undefined = undefined;

  constructor(
    readonly key: unknown,
    public value: unknown,
    /** Lets an entry find its place again when its removal is undone, and numbers its piece. */
    readonly order = linksMade++,
  ) {}

  static restored(key: unknown, value: unknown, order: number): Link {
    reserveOrder(order);
    return new Link(key, value, order);
  }
}

/** Above the `order` of all present entries, and of none that is added later. */
export function nextOrder(): number {
  return linksMade;
}

/** Makes new entries come after one that is stored. */
export function reserveOrder(order: number): void {
  if (order >= linksMade) linksMade = order + 1;
}

export function findLink(map: CompactMap, key: unknown): Link | undefined {
  if (!(map instanceof Link)) return map?.get(key);
  let link: Link | undefined = map;
  while (link !== undefined && link.key !== key) link = link.next;
  return link;
}

/** Adds an entry whose key is new, and returns the map to store. */
export function withLink(map: CompactMap, link: Link, types: TypeRegistry | undefined): CompactMap {
  const comparesByIdentity = typeof link.key !== "object" && !Number.isNaN(link.key);
  if (comparesByIdentity && map === undefined) return link;
  if (comparesByIdentity && map instanceof Link) {
    let last = map;
    let length = 1;
    for (; last.next !== undefined; length++) last = last.next;
    if (length < MOST_LINKS) {
      last.next = link;
      return map;
    }
  }
  return toKeyMap(map, types).set(link.key, link);
}

/** Removes an entry that is there, and returns the map to store. */
export function withoutLink(map: CompactMap, link: Link): CompactMap {
  if (!(map instanceof Link)) {
    map?.delete(link.key);
    return map?.size === 0 ? undefined : map;
  }
  if (map === link) return link.next;
  let previous = map;
  while (previous.next !== link) previous = previous.next!;
  previous.next = link.next;
  return map;
}

/** In the order they were added. Whether it shows later changes depends on the map's form. */
export function linksOf(map: CompactMap): Iterable<Link> {
  if (map !== undefined && !(map instanceof Link)) return map.values();
  const links: Link[] = [];
  for (let link = map; link !== undefined; link = link.next) links.push(link);
  return links;
}

export function toPairs(map: CompactMap): [unknown, unknown][] {
  return Array.from(linksOf(map), ({ key, value }) => [key, value]);
}

export function fromPairs(
  pairs: readonly (readonly [unknown, unknown])[],
  types: TypeRegistry | undefined,
): CompactMap {
  let map: CompactMap;
  for (const [key, value] of pairs) map = withLink(map, new Link(key, value), types);
  return map;
}

/** The same entries, in the order in which they were first added. */
export function reordered(map: CompactMap): CompactMap {
  if (!(map instanceof Link) && map?.reorder) {
    map.reorder();
    return map;
  }
  let result: CompactMap;
  for (const link of [...linksOf(map)].sort((a, b) => a.order - b.order)) {
    link.next = undefined;
    result = withLink(result, link, typesOf(map));
  }
  return result;
}

/** How the map compares its keys. A linked list has only primitive ones. */
export function typesOf(map: CompactMap): TypeRegistry | undefined {
  return map instanceof Link ? undefined : map?.types;
}

function toKeyMap(map: CompactMap, types: TypeRegistry | undefined): LinkMap {
  if (map !== undefined && !(map instanceof Link)) return map;
  const keyMap = new KeyMap<unknown, Link>(undefined, types);
  for (const link of linksOf(map)) {
    link.next = undefined;
    keyMap.set(link.key, link);
  }
  return keyMap;
}
