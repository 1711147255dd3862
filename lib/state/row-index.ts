import { KeyMap } from "../values/key-map";

/** Longer strings are left to a `Map`, which hashes faster than a loop can. */
const LONGEST_HASHED = 40;
const FIRST_CAPACITY = 16;

const isHashed = (key: unknown): key is string =>
  typeof key === "string" && key.length <= LONGEST_HASHED;

/**
 * Finds the row of a key. Short strings, the usual keys, have a flat hash table of their own: with
 * many keys a look-up is bound by cache misses, and this takes one where a `Map` takes three or four.
 */
export class RowIndex {
  /** Kept only so that the loads of `expect` are not optimised away. */
  loaded = 0;
  private others = new KeyMap<unknown, number>();
  /** Pairs of a hash and its row plus one, with linear probing. 0 marks a free place. */
  private table = new Int32Array(2 * FIRST_CAPACITY);
  private hashedCount = 0;
  private expectedKeys: readonly unknown[] = [];
  private readonly expectedRows: number[] = [];
  private nextExpected = 0;
  /** Random, so that no input can be made to collide. */
  private readonly seed = (Math.random() * 2 ** 32) | 0;

  /** @param keys The table's keys, by row. */
  constructor(private readonly keys: readonly unknown[]) {}

  find(key: unknown): number | undefined {
    const { nextExpected } = this;
    if (nextExpected < this.expectedRows.length && this.expectedKeys[nextExpected] === key) {
      return this.expectedRows[this.nextExpected++];
    }
    return isHashed(key) ? this.probe(key, this.hashOf(key)) : this.others.get(key);
  }

  /**
   * Looks up keys that are about to be asked for, in this order, and returns the rows that it found.
   * Each loop makes one kind of cache miss, so that they overlap. It takes the array over.
   */
  expect(keys: unknown[]): readonly number[] {
    const { table, expectedRows: places } = this;
    const mask = table.length - 1;
    let count = 0;
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index];
      if (isHashed(key)) {
        keys[count] = key;
        places[count++] = this.hashOf(key);
      }
    }
    let loaded = 0;
    for (let index = 0; index < count; index++) loaded |= table[(places[index] << 1) & mask];
    this.loaded = loaded;
    for (let index = 0; index < count; index++) {
      const hash = places[index];
      let at = (hash << 1) & mask;
      while (table[at] !== hash && table[at + 1] !== 0) at = (at + 2) & mask;
      places[index] = table[at + 1] - 1;
    }
    let found = 0;
    for (let index = 0; index < count; index++) {
      if (places[index] < 0 || this.keys[places[index]] !== keys[index]) continue;
      keys[found] = keys[index];
      places[found++] = places[index];
    }
    if (places.length !== found) places.length = found;
    this.expectedKeys = keys;
    this.nextExpected = 0;
    return places;
  }

  /** The key of this row is new. */
  add(row: number): void {
    const key = this.keys[row];
    if (!isHashed(key)) return void this.others.set(key, row);
    if (++this.hashedCount * 3 > this.table.length) this.rebuild(this.table.length * 2);
    this.place(this.hashOf(key), row + 1);
  }

  /** Forgets the keys that `isGone` picks by their rows. */
  removeAll(isGone: (row: number) => boolean): void {
    this.expectedRows.length = 0;
    for (const row of this.others.values()) if (isGone(row)) this.others.delete(this.keys[row]);
    this.rebuild(this.table.length, isGone);
  }

  private probe(key: string, hash: number): number | undefined {
    const { table } = this;
    const mask = table.length - 1;
    for (let at = (hash << 1) & mask; table[at + 1] !== 0; at = (at + 2) & mask) {
      if (table[at] === hash && this.keys[table[at + 1] - 1] === key) return table[at + 1] - 1;
    }
    return undefined;
  }

  private rebuild(length: number, isGone?: (row: number) => boolean): void {
    const old = this.table;
    this.table = new Int32Array(length);
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      if (isGone?.(old[at + 1] - 1)) this.hashedCount--;
      else this.place(old[at], old[at + 1]);
    }
  }

  private place(hash: number, rowPlusOne: number): void {
    const { table } = this;
    const mask = table.length - 1;
    let at = (hash << 1) & mask;
    while (table[at + 1] !== 0) at = (at + 2) & mask;
    table[at] = hash;
    table[at + 1] = rowPlusOne;
  }

  private hashOf(key: string): number {
    let hash = this.seed;
    for (let index = 0; index < key.length; index++) {
      hash = Math.imul(hash ^ key.charCodeAt(index), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash;
  }
}
