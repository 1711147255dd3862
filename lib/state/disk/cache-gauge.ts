import type { Column } from "../heap/column";
import { roughSizeOf } from "./rough-size";

/** What a key takes in the table and its index, roughly. */
const ROW_BYTES = 120;
/** What a node of a tree takes beyond its saved form, such as a timer in its queue. */
const NODE_BYTES = 160;
const SAMPLED_ROWS = 8;
/** The weight of one sample in the average, once there have been enough. */
const LEAST_WEIGHT = 1 / 64;
/** A row with more than this share of the cache is counted by itself. */
const LARGE = 1 / 512;
/** How much of the cache may be added between two estimates. */
const SLACK = 1 / 32;
const LONGEST_INTERVAL = 8192;

interface Table {
  readonly keys: readonly unknown[];
  readonly columns: readonly Column<unknown>[];
  readonly size: number;
  keyAt(row: number): unknown;
}

/**
 * Estimates what the keys on the heap take, at no cost to a record. Now and then it measures a few
 * rows that stand for all, and the row that was used last, which finds the keys that get most records.
 */
export class CacheGauge {
  /** How many keys may be selected before the next estimate. */
  interval = 1;
  bytes = 0;
  private average = ROW_BYTES;
  private samples = 0;
  private readonly large = new Map<number, number>();
  private cursor = 0;
  /** How many nodes of trees the present estimate has walked. */
  private work = 0;

  constructor(private readonly table: Table) {}

  estimate(lastRow: number, allowance: number): void {
    const { keys } = this.table;
    this.work = 0;
    for (let taken = 0; taken < Math.min(SAMPLED_ROWS, keys.length); taken++) {
      // Steps of the golden ratio spread evenly over any number of rows.
      this.cursor = (this.cursor + 0.618033988749895) % 1;
      const row = Math.floor(this.cursor * keys.length);
      // A large row that is found by chance stands for others that have not been found.
      const isKnown = this.large.has(row);
      const bytes = this.measure(row, allowance);
      if (bytes !== undefined && !isKnown)
        this.average += (bytes - this.average) * Math.max(1 / ++this.samples, LEAST_WEIGHT);
    }
    this.measure(lastRow, allowance);

    const before = this.bytes;
    this.addUp();
    const usualRow = this.bytes / Math.max(1, this.table.size);
    const growth = Math.max(
      this.average,
      Math.min((this.bytes - before) / this.interval, usualRow),
    );
    const safe = Math.min(2 * this.interval, LONGEST_INTERVAL, (allowance * SLACK) / growth);
    this.interval = Math.ceil(Math.max(safe, Math.min(this.work / 8, allowance / NODE_BYTES)));
  }

  /** Measures every row, since samples miss large ones that are rare or recent. */
  survey(allowance: number): void {
    let usualBytes = 0;
    for (const row of this.table.keys.keys()) {
      const bytes = this.measure(row, allowance) ?? 0;
      if (!this.large.has(row)) usualBytes += bytes;
    }
    this.average = Math.max(ROW_BYTES, usualBytes / Math.max(1, this.table.size - this.large.size));
    this.addUp();
  }

  /** The row has left the heap. */
  forget(row: number): void {
    this.bytes = Math.max(0, this.bytes - (this.large.get(row) ?? this.average));
    this.large.delete(row);
  }

  /** What of a row would stay on disk if it were evicted and loaded again. */
  pageableBytesOf(row: number): number {
    const collections = this.table.columns.filter(({ kind }) => kind === "list" || kind === "map");
    return collections.reduce((sum, { values }) => sum + roughSizeOf(values[row]), 0);
  }

  private addUp(): void {
    this.bytes = (this.table.size - this.large.size) * this.average;
    for (const bytes of this.large.values()) this.bytes += bytes;
  }

  /** `undefined` for a row that is free. */
  private measure(row: number, allowance: number): number | undefined {
    const key = this.table.keyAt(row);
    if (key === undefined) return void this.large.delete(row);
    let bytes = ROW_BYTES + (typeof key === "object" ? 3 : 1) * roughSizeOf(key);
    for (const column of this.table.columns) {
      if (column.buffer) bytes += roughSizeOf(column.buffer.contentsOf(row));
      const stored = column.values[row];
      if (stored === undefined) continue;
      const data = column.kind === undefined ? column.format.save(stored) : stored;
      const nodes = data === stored ? 0 : nodesIn(data as object);
      bytes += roughSizeOf(data) + nodes * NODE_BYTES;
      this.work += nodes;
    }
    if (bytes > allowance * LARGE) this.large.set(row, bytes);
    else this.large.delete(row);
    return bytes;
  }
}

/** A saved form is a list with an item for each node, or an object of such lists. */
function nodesIn(data: object): number {
  const lists = Array.isArray(data) ? [data] : Object.values(data).filter(Array.isArray);
  return lists.reduce((sum, { length }) => sum + length, 0);
}
