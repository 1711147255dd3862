import {
  find,
  firstFrom,
  insert,
  nextPriority,
  nodesOf,
  remove,
  type Tree,
  type TreeNode,
} from "../../util/collections/time-tree";
import type { Store } from "./store";
import { END, fromSortable, sortable } from "./store-keys";

const TIME_LENGTH = 16;

export class IndexEntry implements TreeNode {
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;

  constructor(
    readonly time: number,
    readonly rank: string,
    readonly value: string,
  ) {}
}

/** A queue of texts by time and then by rank. The earliest are on the heap, and the others in the store. */
export class DiskTimeIndex {
  first: IndexEntry | undefined = undefined;
  private head: Tree<IndexEntry> = undefined;
  private headSize = 0;
  /** The entries up to this key are on the heap. */
  private boundary = END;
  private readonly pageSize: number;

  constructor(
    private readonly store: Store,
    private readonly prefix: string,
    cacheBytes: number,
  ) {
    this.pageSize = Math.ceil(Math.min(4096, cacheBytes / 512));
  }

  /** The rank is fit for a key of the store. An entry that is there already stays. */
  add(time: number, rank: string, value: string): void {
    const key = sortable(time) + rank;
    if (key > this.boundary) return this.store.add(this.prefix + key, value);
    if (find(this.head, time, rank) !== undefined) return;
    this.insert(time, rank, value);
    if (this.headSize > 2 * this.pageSize) this.storeLaterHalf();
    this.first = firstFrom(this.head, -Infinity);
  }

  delete(time: number, rank: string): void {
    const entry = find(this.head, time, rank);
    if (entry === undefined) return this.store.delete(this.prefix + sortable(time) + rank);
    this.head = remove(this.head, entry);
    if (--this.headSize === 0) this.refill();
    if (entry === this.first) this.first = firstFrom(this.head, -Infinity);
  }

  private insert(time: number, rank: string, value: string): void {
    this.head = insert(this.head, new IndexEntry(time, rank, value));
    this.headSize++;
  }

  private storeLaterHalf(): void {
    const entries = nodesOf(this.head);
    for (const entry of entries.splice(this.pageSize)) {
      this.head = remove(this.head, entry);
      this.store.add(this.prefix + sortable(entry.time) + entry.rank, entry.value);
    }
    const last = entries.at(-1)!;
    this.boundary = sortable(last.time) + last.rank;
    this.headSize = entries.length;
  }

  private refill(): void {
    if (this.boundary === END) return;
    for (const [key, value] of this.store.scan(this.prefix, undefined, this.boundary)) {
      this.store.delete(this.prefix + key);
      this.insert(fromSortable(key), key.slice(TIME_LENGTH), value);
      this.boundary = key;
      if (this.headSize === this.pageSize) return;
    }
    this.boundary = END;
  }
}
