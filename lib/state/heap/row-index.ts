import { hashNumber, hashText } from "../../util/collections/hash";
import { keyText } from "../../values/keys/key-text";
import type { TypeRegistry } from "../../values/type-registry";
import { putById } from "../backend";

/** Longer strings are left to a `Map`, which hashes faster than a loop can. */
const LONGEST_HASHED = 40;
const FIRST_CAPACITY = 16;

const isHashed = (key: unknown): key is string | number =>
  typeof key === "string" ? key.length <= LONGEST_HASHED : typeof key === "number";

const isComposite = (key: unknown): boolean =>
  typeof key === "object" ? key !== null : typeof key === "function";

const hashOf = (key: string | number): number =>
  typeof key === "string" ? hashText(key) : hashNumber(key);

/**
 * Finds the row of a key. Short strings and numbers, the usual keys, have a flat hash table of their
 * own: with many keys a look-up is bound by cache misses, and this takes one where a `Map` takes three.
 */
export class RowIndex {
  private readonly primitives = new Map<unknown, number>();
  /** Keys that are compared by value, by their `keyText`. */
  private readonly composites = new Map<string, number>();
  private readonly texts: (string | undefined)[] = [];
  /** Of the last such key that was not found. */
  private missedText = "";
  /** Pairs of a hash and its row plus one, with linear probing. 0 marks a free place. */
  private table = new Int32Array(2 * FIRST_CAPACITY);
  private hashedCount = 0;

  /** @param keys The table's keys, by row. */
  constructor(
    private readonly keys: readonly unknown[],
    private readonly types?: TypeRegistry,
  ) {}

  textOf(row: number): string {
    const text = row < this.texts.length ? this.texts[row] : undefined;
    return text ?? keyText(this.keys[row], this.types);
  }

  /** The key of this row is the last one that `find` has missed. */
  add(row: number): void {
    const key = this.keys[row];
    if (isComposite(key)) {
      putById(this.texts, row, this.missedText);
      return void this.composites.set(this.missedText, row);
    }
    if (!isHashed(key)) return void this.primitives.set(key, row);
    if (++this.hashedCount * 4 > this.table.length) this.rebuild(this.table.length * 2);
    this.place(hashOf(key), row + 1);
  }

  /** Forgets the keys that `isGone` picks by their rows. */
  removeAll(isGone: (row: number) => boolean): void {
    this.primitives.forEach((row, key) => isGone(row) && this.primitives.delete(key));
    this.texts.forEach((text, row) => {
      if (text === undefined || !isGone(row)) return;
      this.composites.delete(text);
      this.texts[row] = undefined;
    });
    this.rebuild(this.table.length, isGone);
  }

  find(key: unknown): number | undefined {
    if (!isHashed(key)) return this.findOther(key);
    const hash = hashOf(key);
    for (let at = this.placeOf(hash, hash << 1); ; at = this.placeOf(hash, at + 2)) {
      const row = this.table[at + 1] - 1;
      if (row < 0) return undefined;
      if (this.keys[row] === key) return row;
    }
  }

  private findOther(key: unknown): number | undefined {
    if (!isComposite(key)) return this.primitives.get(key);
    const text = keyText(key, this.types);
    const row = this.composites.get(text);
    if (row === undefined) this.missedText = text;
    return row;
  }

  /** The first place from this one on that is free, or holds the hash. */
  private placeOf(hash: number, from: number): number {
    const { table } = this;
    const mask = table.length - 1;
    let at = from & mask;
    while (table[at] !== hash && table[at + 1] !== 0) at = (at + 2) & mask;
    return at;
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
}
