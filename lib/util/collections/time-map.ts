import { hashNumber } from "./hash";

const FIRST_CAPACITY = 4;

/**
 * A map from times to small integers, in one flat array. A `Map` would keep each epoch time in an object of
 * its own, and take several cache misses to find it.
 */
export class TimeMap {
  size = 0;
  /** Pairs of a time and its value, with linear probing. `NaN` marks a free place. */
  private table = emptyTable(2 * FIRST_CAPACITY);

  get(time: number): number | undefined {
    const at = this.placeOf(time);
    return this.table[at] === time ? this.table[at + 1] | 0 : undefined;
  }

  /** The time must be new. */
  add(time: number, value: number): void {
    if (++this.size * 4 > this.table.length) this.grow();
    this.put(time, value);
  }

  /** The time must be there. */
  delete(time: number): void {
    const { table } = this;
    const mask = table.length - 1;
    let at = this.placeOf(time);
    table[at] = NaN;
    this.size--;
    // The entries that follow may have been pushed past this place.
    for (at = (at + 2) & mask; !Number.isNaN(table[at]); at = (at + 2) & mask) {
      const other = table[at];
      table[at] = NaN;
      this.put(other, table[at + 1]);
    }
  }

  private put(time: number, value: number): void {
    const at = this.placeOf(time);
    this.table[at] = time;
    this.table[at + 1] = value;
  }

  /** Where the time is, or else the free place for it. */
  private placeOf(time: number): number {
    const { table } = this;
    const mask = table.length - 1;
    let at = (hashNumber(time) << 1) & mask;
    while (table[at] !== time && !Number.isNaN(table[at])) at = (at + 2) & mask;
    return at;
  }

  private grow(): void {
    const old = this.table;
    this.table = emptyTable(2 * old.length);
    for (let at = 0; at < old.length; at += 2)
      if (!Number.isNaN(old[at])) this.put(old[at], old[at + 1]);
  }
}

function emptyTable(length: number): Float64Array {
  return new Float64Array(length).fill(NaN);
}
