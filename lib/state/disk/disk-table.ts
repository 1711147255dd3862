import type { Codec } from "../../values/codec/codec";
import { ChangeLog } from "./change-log";
import { roughSizeOf } from "./rough-size";
import type { Share } from "./state-disk";
import { atTab, sortable, storeKeyOf } from "./store-keys";
import { recordsAt } from "./stored-keys";
import { DiskTimeIndex } from "./time-index";

export type Pair = readonly [key: unknown, value: unknown];

/** What an entry takes on the heap beyond its key and value, and what a character of them does. */
const [ENTRY_BYTES, CHARACTER_BYTES] = [150, 2];
/** Once a table on the heap has this many entries, only one of so many is measured. */
const MEASURED_EVERY = 32;
/** A smaller view stays a real `Map`, however small the cache is. */
const LEAST_MOVED_BYTES = 32 * 1024;

/**
 * A map on disk for a side input, in the order in which its keys were added. Its values never change
 * in place, so they are written at once. Those that were read lately stay on the heap.
 */
export class DiskTable {
  size = 0;
  private added = 0;
  /** By store key. When the newer is full, it takes the older one's place. */
  private newer = new Map<string, Pair>();
  private older = new Map<string, Pair>();
  private newerBytes = 0;
  private mostNewerBytes = 0;
  private offered = 0;
  private measured = { count: 0, bytes: 0 };

  /** @param adopt Makes a pair that was read from disk fit to hand out. */
  constructor(
    readonly share: Share,
    private readonly codec: Codec,
    private readonly adopt: (pair: Pair) => Pair,
  ) {}

  /** For a view that is still on the heap: whether `count` entries like this one are too many for that. */
  isNeededFor(count: number, entry: unknown): boolean {
    if (++this.offered > MEASURED_EVERY && this.offered % MEASURED_EVERY !== 0) return false;
    const { measured, share } = this;
    measured.bytes += ENTRY_BYTES + roughSizeOf(entry);
    share.cacheBytes = (count * measured.bytes) / ++measured.count;
    if (share.cacheBytes <= Math.max(share.allowance, LEAST_MOVED_BYTES)) return false;
    share.cacheBytes = 0;
    return true;
  }

  find(key: unknown): Pair | undefined {
    const storeKey = storeKeyOf(key, this.codec.types);
    this.share.lookups++;
    return this.newer.get(storeKey) ?? this.fetch(storeKey);
  }

  /** As in a `Map`, an entry keeps its place and its first key. */
  set(key: unknown, value: unknown): void {
    const { disk, prefix } = this.share;
    const storeKey = this.forget(key);
    const record = disk.store.get(`${prefix}k${storeKey}`);
    let place: string;
    if (record === undefined) {
      disk.store.add(`${prefix}o${(place = sortable(this.added++))}`, storeKey);
      this.size++;
    } else {
      const [old, text] = atTab(record);
      place = old;
      if (typeof key === "object") [key] = this.codec.decode(text) as Pair;
    }
    disk.store.put(`${prefix}k${storeKey}`, `${place}\t${this.codec.encode([key, value])}`);
  }

  delete(key: unknown): void {
    const { disk, prefix } = this.share;
    const storeKey = this.forget(key);
    const record = disk.store.get(`${prefix}k${storeKey}`);
    if (record === undefined) return;
    disk.store.delete(`${prefix}k${storeKey}`);
    disk.store.delete(`${prefix}o${atTab(record)[0]}`);
    this.size--;
  }

  *entries(): Generator<Pair> {
    for (const [, storeKey] of this.share.disk.store.scan(`${this.share.prefix}o`)) {
      const pair = this.newer.get(storeKey) ?? this.fetch(storeKey);
      if (pair !== undefined) yield pair;
    }
  }

  /** The entries as they are now, for the present snapshot. */
  pinned(): Iterable<Pair> {
    const { codec } = this;
    const { disk, prefix } = this.share;
    const view = disk.view();
    return {
      *[Symbol.iterator]() {
        for (const page of disk.store.pages(`${prefix}o`, view)) {
          const storeKeys = page.map(([, storeKey]) => storeKey);
          for (const [, record] of recordsAt(disk.store, view, `${prefix}k`, storeKeys))
            yield codec.decode(atTab(record)[1]) as Pair;
        }
      },
    };
  }

  newLog(): ChangeLog {
    return new ChangeLog(this.share.disk);
  }

  /** A queue of keys by time. A table can have one. */
  newKeyQueue(): KeyQueue {
    const { codec } = this;
    const { disk, prefix } = this.share;
    const index = new DiskTimeIndex(disk.store, `${prefix}t`, disk.cacheBytes);
    return {
      add: (time, key) => index.add(time, storeKeyOf(key, codec.types), codec.encode(key)),
      takeThrough(instant, visit) {
        for (let first; (first = index.first) && first.time <= instant;) {
          index.delete(first.time, first.rank);
          visit(codec.decode(first.value));
        }
      },
    };
  }

  private fetch(storeKey: string): Pair | undefined {
    const { share } = this;
    let pair = this.older.get(storeKey);
    let bytes: number;
    if (pair !== undefined) {
      bytes = roughSizeOf(pair);
    } else {
      const record = share.disk.store.get(`${share.prefix}k${storeKey}`);
      if (record === undefined) return undefined;
      share.misses++;
      pair = this.adopt(this.codec.decode(atTab(record)[1]) as Pair);
      bytes = CHARACTER_BYTES * record.length;
    }
    if (this.newerBytes >= this.mostNewerBytes) {
      [this.older, this.newer, this.newerBytes] = [this.newer, new Map(), 0];
      // Keyed state may need the cache more.
      this.mostNewerBytes = share.allowance / 4;
      share.cacheBytes = 2 * this.mostNewerBytes;
    }
    this.newerBytes += ENTRY_BYTES + bytes;
    this.newer.set(storeKey, pair);
    return pair;
  }

  /** Returns the store key. */
  private forget(key: unknown): string {
    const storeKey = storeKeyOf(key, this.codec.types);
    this.newer.delete(storeKey);
    this.older.delete(storeKey);
    return storeKey;
  }
}

/** Keys, each under the times at which it changes. */
export interface KeyQueue {
  add(time: number, key: unknown): void;
  /** Removes those up to the instant, earliest first. */
  takeThrough(instant: number, visit: (key: unknown) => void): void;
}
