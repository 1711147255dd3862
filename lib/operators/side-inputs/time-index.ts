import {
  find,
  firstFrom,
  insert,
  nodesOf,
  remove,
  TimedValue,
  type Tree,
} from "../../util/collections/time-tree";

/** Values by time, sorted. */
export class TimeIndex<V> {
  /** `Infinity` while it is empty. */
  firstTime = Infinity;
  private root: Tree<TimedValue<V>> = undefined;

  get(time: number): V | undefined {
    return find(this.root, time, 0)?.value;
  }

  /** The entry that is in force at the time: the last one at or before it. */
  asOf(time: number): { readonly time: number; readonly value: V } | undefined {
    let found: TimedValue<V> | undefined;
    for (let node = this.root; node !== undefined; node = node.time > time ? node.left : node.right)
      if (node.time <= time) found = node;
    return found;
  }

  set(time: number, value: V): void {
    const node = find(this.root, time, 0);
    if (node) node.value = value;
    else this.root = insert(this.root, new TimedValue(time, value));
    this.firstTime = Math.min(this.firstTime, time);
  }

  delete(time: number): void {
    const node = find(this.root, time, 0);
    if (node) this.root = remove(this.root, node);
    this.firstTime = firstFrom(this.root, -Infinity)?.time ?? Infinity;
  }

  times(): number[] {
    return nodesOf(this.root).map(({ time }) => time);
  }
}
