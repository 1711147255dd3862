import type { PatternSpec } from "../../graph/operator-spec";
import type { KeyedCell, KeyedStateBackend } from "../../state/backend";
import {
  find,
  firstFrom,
  insert,
  nodesOf,
  remove,
  TimedValue,
  type Tree,
} from "../../util/collections/time-tree";

/** The records of one time, in the order in which they are to be matched. */
export type Moment = TimedValue<unknown[]>;

/** Each key's records whose time has not come. Its changes are not journalled. */
export class WaitingRecords {
  readonly cell: KeyedCell<Moment>;

  constructor(
    backend: KeyedStateBackend,
    private readonly compare: PatternSpec["compare"],
  ) {
    this.cell = backend.createCell<Moment>("waiting", {
      save: (tree) => nodesOf(tree).map(({ time, value }) => [time, value]),
      load: (data) => {
        let tree: Tree<Moment>;
        for (const [time, values] of data as [number, unknown[]][])
          tree = insert(tree, new TimedValue(time, values));
        return tree!;
      },
    });
  }

  /** `Infinity` if none waits. */
  get firstTime(): number {
    return firstFrom(this.cell.get(), -Infinity)?.time ?? Infinity;
  }

  /** If the comparator throws, nothing has changed. */
  add(time: number, value: unknown): void {
    const tree = this.cell.get();
    const values = find(tree, time, 0)?.value;
    if (values === undefined) this.cell.set(insert(tree, new TimedValue(time, [value])));
    else values.splice(this.placeFor(value, values), 0, value);
  }

  /** Removes the earliest records, unless they are later than this. */
  takeUpTo(time: number): Moment | undefined {
    const tree = this.cell.get();
    const first = firstFrom(tree, -Infinity);
    if (first === undefined || first.time > time) return undefined;
    this.cell.set(remove(tree, first));
    return first;
  }

  /** Behind all that are not greater, so that equal records keep the order of their arrival. */
  private placeFor(value: unknown, values: readonly unknown[]): number {
    const { compare } = this;
    let [low, high] = [0, values.length];
    while (compare !== undefined && low < high) {
      const middle = (low + high) >>> 1;
      if (compare(value, values[middle]) < 0) high = middle;
      else low = middle + 1;
    }
    return high;
  }
}
