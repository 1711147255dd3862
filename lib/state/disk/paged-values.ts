// A list or a map that was stored in pieces is not loaded with its key. One of these takes its place
// in the cell, and reads and writes only the pieces that a call asks for.
import type { TypeRegistry } from "../../values/type-registry";
import type { Link, LinkMap } from "../handles/compact-map";
import type { PagedList } from "../handles/list-handle";
import { linkOf, pieceOf } from "../heap/column-values";
import { ArrayPieces, fingerprintOf, runsOf, type Piece } from "../snapshot/pieces";
import { sortable, storeKeyOf } from "./store-keys";
import type { StoredValue } from "./stored-column";

export abstract class PagedValue {
  constructor(readonly stored: StoredValue) {}

  /** What it holds on the heap. */
  abstract get cached(): unknown;

  /** Writes what has changed. */
  abstract flush(): void;

  /** Forgets what it has read, after a flush. */
  abstract reset(): void;

  removeAll(): void {
    this.stored.removePieces();
  }
}

/** Takes its share of the cache between calls, like any value. This bounds it within one call. */
const MOST_CACHED_LENGTH = 4 * 2 ** 20;
const LINK_LENGTH = 100;

export class DiskMap extends PagedValue implements LinkMap {
  size = this.stored.summary().count;
  readonly types: TypeRegistry = this.stored.owner.codec.types;
  /** The entries that have been handed out or added, by their store keys. */
  private readonly links = new Map<string, Link>();
  private readonly touched = new Set<Link>();
  private cachedLength = 0;
  private writes = 0;
  private hasUnsavedKeys = false;

  get cached(): unknown {
    return this.links;
  }

  get(key: unknown): Link | undefined {
    const mapKey = storeKeyOf(key, this.types);
    const link = this.links.get(mapKey);
    if (link !== undefined) return this.touch(link);
    const order = this.stored.numberOf(mapKey);
    return order === undefined ? undefined : this.load([order, this.stored.piece(order)!]);
  }

  set(key: unknown, link: Link): this {
    link.fingerprint = undefined;
    this.keep(storeKeyOf(key, this.types), link, 0);
    this.size++;
    this.hasUnsavedKeys = true;
    return this;
  }

  delete(key: unknown): void {
    const link = this.get(key)!;
    this.size--;
    this.links.delete(storeKeyOf(key, this.types));
    this.touched.delete(link);
    if (link.fingerprint !== undefined) this.write(link.order, undefined);
    link.fingerprint = undefined;
  }

  *values(): Iterable<Link> {
    if (this.hasUnsavedKeys) this.save();
    const { writes } = this;
    for (const [order, scanned] of this.stored.pieces()) {
      const text = writes === this.writes ? scanned : this.stored.piece(order);
      if (text !== undefined) yield this.load([order, text]);
    }
  }

  /** The store keeps them in order. */
  reorder(): void {}

  flush(): void {
    this.save();
    this.touched.clear();
  }

  reset(): void {
    this.links.clear();
    this.cachedLength = 0;
    this.size = this.stored.summary().count;
  }

  private save(): void {
    for (const link of this.touched) {
      const text = pieceOf(link, this.stored.owner.codec);
      const fingerprint = fingerprintOf(text);
      if (fingerprint !== link.fingerprint) this.write(link.order, text);
      link.fingerprint = fingerprint;
    }
    this.hasUnsavedKeys = false;
  }

  private load(piece: Piece): Link {
    const link = linkOf(piece, this.stored.owner.codec);
    const mapKey = storeKeyOf(link.key, this.types);
    const known = this.links.get(mapKey);
    if (known !== undefined) return this.touch(known);
    link.fingerprint = fingerprintOf(piece[1]);
    return this.keep(mapKey, link, piece[1].length);
  }

  private keep(mapKey: string, link: Link, length: number): Link {
    if ((this.cachedLength += LINK_LENGTH + length) > MOST_CACHED_LENGTH) {
      this.flush();
      this.links.clear();
      this.cachedLength = 0;
    }
    this.links.set(mapKey, link);
    return this.touch(link);
  }

  private touch(link: Link): Link {
    this.touched.add(link);
    return link;
  }

  private write(order: number, text: string | undefined): void {
    this.writes++;
    this.stored.write(order, text);
  }
}

let sorts = 0;

export class DiskList extends PagedValue implements PagedList<unknown> {
  /** Added since the last flush. */
  private tail: unknown[] = [];

  get cached(): unknown {
    return this.tail;
  }

  push(item: unknown): void {
    this.tail.push(item);
  }

  /** Undoes a `push` of the same call. */
  pop(): void {
    this.tail.pop();
  }

  toArray(): unknown[] {
    return this.stored.joined().concat(this.tail);
  }

  /** The store does the sorting. The result can be read once, also after the list has been cleared. */
  sortedBy(rankOf: (item: unknown) => number): Iterable<unknown> {
    const { store, codec } = this.stored.owner;
    const prefix = `${this.stored.owner.prefix}s${sortable(sorts++)}`;
    this.flush();
    let index = 0;
    for (const [, text] of this.stored.pieces())
      for (const item of codec.decode(text) as unknown[])
        store.add(prefix + sortable(rankOf(item)) + sortable(index++), codec.encode(item));
    return (function* () {
      for (const [rest, text] of store.scan(prefix)) {
        store.delete(prefix + rest);
        yield codec.decode(text);
      }
    })();
  }

  /** What is saved of it, to compare the array with that has taken its place. */
  savedPieces(): ArrayPieces {
    const saved = new ArrayPieces();
    // The next save finds the counts, since it goes through the whole array.
    for (const piece of this.stored.pieces()) saved.adopt(piece, 0);
    return saved;
  }

  flush(): void {
    if (this.tail.length === 0) return;
    let number = Math.floor(this.stored.summary().highest);
    for (const { text } of runsOf(this.tail, 0, this.stored.owner.codec))
      this.stored.write(++number, text);
    this.tail = [];
  }

  reset(): void {}
}
