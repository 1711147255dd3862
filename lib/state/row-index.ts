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
  private others = new KeyMap<unknown, number>();
  /** Pairs of a hash and its row plus one, with linear probing. 0 marks a free place. */
  private table = new Int32Array(2 * FIRST_CAPACITY);
  private hashedCount = 0;
  /** Random, so that no input can be made to collide. */
  private readonly seed = (Math.random() * 2 ** 32) | 0;

  /** @param keys The table's keys, by row. */
  constructor(private readonly keys: readonly unknown[]) {}

  find(key: unknown): number | undefined {
    if (!isHashed(key)) return this.others.get(key);
    const { table } = this;
    const hash = this.hashOf(key);
    const mask = table.length - 1;
    for (let at = (hash << 1) & mask; table[at + 1] !== 0; at = (at + 2) & mask) {
      if (table[at] === hash && this.keys[table[at + 1] - 1] === key) return table[at + 1] - 1;
    }
    return undefined;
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
    for (const row of this.others.values()) if (isGone(row)) this.others.delete(this.keys[row]);
    this.rebuild(this.table.length, isGone);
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
