import { keyText } from "../../values/keys/key-text";
import { hashOf, TupleKeys } from "../../values/keys/tuple-keys";
import type { TypeRegistry } from "../../values/type-registry";
import { putById } from "../backend";

/** Longer strings are left to a `Map`, which hashes faster than a loop can. */
const LONGEST_HASHED = 40;
const FIRST_CAPACITY = 16;
/** Stands among the table's keys for an array that is kept only as its parts. */
const IN_PARTS = {};

const isHashed = (key: unknown): key is string | number =>
  typeof key === "string" ? key.length <= LONGEST_HASHED : typeof key === "number";

const isComposite = (key: unknown): key is object =>
  typeof key === "object" ? key !== null : typeof key === "function";

/**
 * Finds the row of a key. Short strings, numbers and tuples, the usual keys, have flat hash tables:
 * with many keys a look-up is bound by cache misses, and these take one where a `Map` takes three.
 */
export class RowIndex {
  private readonly hashed = new RowsByHash();
  private readonly primitives = new Map<unknown, number>();
  private readonly tuples: TupleKeys;
  private readonly tupleRows = new RowsByHash();
  /** The other keys that are compared by value, by their `keyText`. */
  private readonly composites = new Map<string, number>();
  private readonly texts: (string | undefined)[] = [];
  /** Of the last composite key that was not found, unless that was a tuple. */
  private missedText: string | undefined = undefined;

  /** @param keys The table's keys, by row. */
  constructor(
    private readonly keys: unknown[],
    private readonly types?: TypeRegistry,
  ) {
    this.tuples = new TupleKeys(types);
  }

  /** What the keys take on the heap, to be measured. */
  get contents(): unknown[] {
    return [this.keys, this.tuples.parts];
  }

  keyAt(row: number): unknown {
    const key = this.keys[row];
    return key === IN_PARTS ? this.tuples.arrayAt(row) : key;
  }

  textOf(row: number): string {
    if (!isComposite(this.keys[row])) return keyText(this.keys[row]);
    return (row < this.texts.length ? this.texts[row] : undefined) ?? this.tuples.textAt(row);
  }

  /** The key of this row is the one that the last call of `find` has missed. */
  add(row: number): void {
    const key = this.keys[row];
    if (isHashed(key)) this.hashed.add(hashOf(key), row);
    else if (!isComposite(key)) this.primitives.set(key, row);
    else if (this.missedText === undefined) {
      this.tuples.keepAt(row);
      this.tupleRows.add(this.tuples.hash, row);
      if (this.tuples.canRebuild(key)) this.keys[row] = IN_PARTS;
    } else {
      putById(this.texts, row, this.missedText);
      this.composites.set(this.missedText, row);
    }
  }

  /** Forgets the keys that `isGone` picks by their rows. */
  removeAll(isGone: (row: number) => boolean): void {
    this.primitives.forEach((row, key) => isGone(row) && this.primitives.delete(key));
    this.texts.forEach((text, row) => {
      if (text === undefined || !isGone(row)) return;
      this.composites.delete(text);
      this.texts[row] = undefined;
    });
    this.hashed.removeAll(isGone);
    this.tupleRows.removeAll(isGone, (row) => this.tuples.forget(row));
  }

  find(key: unknown): number | undefined {
    if (!isHashed(key)) return this.findOther(key);
    const { hashed } = this;
    const hash = hashOf(key);
    for (let at = hashed.first(hash); ; at = hashed.next(hash, at)) {
      const row = hashed.rowAt(at);
      if (row < 0) return undefined;
      if (this.keys[row] === key) return row;
    }
  }

  private findOther(key: unknown): number | undefined {
    if (!isComposite(key)) return this.primitives.get(key);
    if (this.tuples.read(key)) return this.findTuple();
    this.missedText = keyText(key, this.types);
    return this.composites.get(this.missedText);
  }

  private findTuple(): number | undefined {
    const { tuples, tupleRows } = this;
    const { hash } = tuples;
    this.missedText = undefined;
    for (let at = tupleRows.first(hash); ; at = tupleRows.next(hash, at)) {
      const row = tupleRows.rowAt(at);
      if (row < 0) return undefined;
      if (tuples.isAt(row)) return row;
    }
  }
}

/** A hash table with linear probing, which leaves the comparing of keys to its user. */
class RowsByHash {
  /** Pairs of a hash and its row plus one. 0 marks a free place. */
  private table = new Int32Array(2 * FIRST_CAPACITY);
  private count = 0;

  /** The first place that holds the hash, or else a free one. */
  first(hash: number): number {
    return this.next(hash, ((hash << 1) - 2) | 0);
  }

  next(hash: number, after: number): number {
    const { table } = this;
    const mask = table.length - 1;
    let at = (after + 2) & mask;
    while (table[at] !== hash && table[at + 1] !== 0) at = (at + 2) & mask;
    return at;
  }

  /** -1 at a free place. */
  rowAt(at: number): number {
    return this.table[at + 1] - 1;
  }

  add(hash: number, row: number): void {
    if (++this.count * 4 > this.table.length) this.rebuild(this.table.length * 2);
    this.place(hash, row + 1);
  }

  removeAll(isGone: (row: number) => boolean, onRemove?: (row: number) => void): void {
    const { table, count } = this;
    for (let at = 1; at < table.length; at += 2) {
      if (table[at] === 0 || !isGone(table[at] - 1)) continue;
      onRemove?.(table[at] - 1);
      table[at] = 0;
      this.count--;
    }
    if (this.count < count) this.rebuild(table.length);
  }

  private rebuild(length: number): void {
    const old = this.table;
    this.table = new Int32Array(length);
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] !== 0) this.place(old[at], old[at + 1]);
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
