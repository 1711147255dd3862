import type { Column } from "../../state/heap/column";
import type { KeyTable } from "../../state/heap/key-table";
import {
  find,
  firstFrom,
  insert,
  nodesOf,
  remove,
  TimedValue,
  type Tree,
} from "../../util/collections/time-tree";

/** The values of one timestamp, in arrival order. */
type Moment = TimedValue<unknown[]>;

/** Values by timestamp, for each key. Its changes are not journalled. */
export class TimedBuffer {
  private readonly column: Column<Moment>;

  constructor(table: KeyTable, name: string) {
    this.column = table.addColumn<Moment>(name, {
      save: (tree) => nodesOf(tree).map(({ time, value }) => [time, value]),
      load(data) {
        let tree: Tree<Moment>;
        for (const [time, values] of data as [number, unknown[]][])
          tree = insert(tree, new TimedValue(time, values));
        return tree!;
      },
    });
  }

  add(time: number, value: unknown): void {
    const tree = this.column.get();
    const moment = find(tree, time, 0);
    if (moment !== undefined) moment.value.push(value);
    else this.column.set(insert(tree, new TimedValue(time, [value])));
  }

  /** Both ends included. */
  between(from: number, to: number): Moment[] {
    return nodesOf(this.column.get(), from, to);
  }

  removeUpTo(time: number): void {
    let tree = this.column.get();
    for (
      let first = firstFrom(tree, -Infinity);
      first && first.time <= time;
      first = firstFrom(tree, -Infinity)
    ) {
      tree = remove(tree, first);
    }
    this.column.set(tree);
  }
}
