// With the disk back end, a map or a table that outgrows its share of the cache moves to disk.
import type { DiskTable, Pair } from "../../state/disk/disk-table";
import type { Entry } from "../../state/snapshot/section";
import type { Spilled } from "../../storage/spill-files";
import type { OperatorContext } from "../core/operator-context";
import { repeatedKeyError } from "./presented";

/** What readers get in place of a `Map`. Its loops read one entry at a time. */
export class MapOnDisk implements ReadonlyMap<unknown, unknown> {
  readonly #table: DiskTable;
  readonly #valueOf: (pair: Pair) => unknown;

  constructor(table: DiskTable, valueOf = (pair: Pair): unknown => pair[1]) {
    this.#table = table;
    this.#valueOf = valueOf;
  }

  get size(): number {
    return this.#table.size;
  }

  get(key: unknown): unknown {
    const pair = this.#table.find(key);
    return pair && this.#valueOf(pair);
  }

  has(key: unknown): boolean {
    return this.#table.find(key) !== undefined;
  }

  *keys(): MapIterator<unknown> {
    for (const [key] of this.#table.entries()) yield key;
  }

  *values(): MapIterator<unknown> {
    for (const [, value] of this) yield value;
  }

  *entries(): MapIterator<[unknown, unknown]> {
    for (const pair of this.#table.entries()) yield [pair[0], this.#valueOf(pair)];
  }

  [Symbol.iterator](): MapIterator<[unknown, unknown]> {
    return this.entries();
  }

  forEach(visit: (value: unknown, key: unknown, map: this) => void, thisArg?: unknown): void {
    for (const [key, value] of this) visit.call(thisArg, value, key, this);
  }
}

const RECORDS_PER_CHUNK = 256;

/** The records of a whole stream that is read as a map or a multimap. */
export class PairsOnDisk {
  private readonly view: MapOnDisk;
  private repeat: Error | undefined = undefined;
  /** The records in their order, as snapshots hold them, by the index of the first. */
  private readonly chunks: [start: number, records: Spilled][] = [];
  private tail: Pair[] = [];
  private count = 0;
  private savedChunks: number | undefined = undefined;

  /** For a multimap, `table` holds how many values each key has, and `values` holds each by key and index. */
  constructor(
    private readonly context: OperatorContext,
    private readonly place: () => string,
    private readonly table: DiskTable,
    private readonly values: DiskTable | undefined,
  ) {
    const listOf = ([key, length]: Pair): unknown =>
      Object.freeze(
        Array.from({ length: length as number }, (_, index) => values!.find([key, index])![1]),
      );
    this.view = new MapOnDisk(table, values && listOf);
  }

  add(pair: Pair): void {
    const [key, value] = pair;
    const known = this.table.find(key);
    if (this.values) {
      const index = (known?.[1] ?? 0) as number;
      this.values.set([key, index], value);
      this.table.set(key, index + 1);
    } else if (known) this.repeat ??= repeatedKeyError(this.place(), key, known[1], value);
    else this.table.set(key, value);
    if (this.tail.push(pair) === RECORDS_PER_CHUNK) this.seal();
  }

  read(): unknown {
    if (this.repeat) throw this.repeat;
    return this.view;
  }

  save(isIncremental: boolean): { complete: boolean; entries: Iterable<Entry> } {
    this.seal();
    const saved = isIncremental ? this.savedChunks : undefined;
    const chunks = this.chunks.slice(saved);
    if (isIncremental) this.savedChunks = this.chunks.length;
    function* entries(): Generator<Entry> {
      for (const [start, records] of chunks) yield { id: String(start), value: records.read() };
    }
    return { complete: saved === undefined, entries: { [Symbol.iterator]: entries } };
  }

  private seal(): void {
    if (this.tail.length === 0) return;
    const text = this.context.stateRegistry.codec.encode(this.tail);
    this.chunks.push([this.count, this.table.share.disk.spill(text)]);
    this.count += this.tail.length;
    this.tail = [];
  }
}
