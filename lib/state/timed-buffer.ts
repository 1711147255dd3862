import {
  find,
  firstFrom,
  insert,
  nextPriority,
  nodesOf,
  remove,
  type Tree,
  type TreeNode,
} from "../time/time-tree";
import type { Column } from "./column";
import type { KeyTable } from "./key-table";

/** The values of one timestamp, in arrival order. */
export class Moment implements TreeNode {
  readonly rank = 0;
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;

  constructor(
    readonly time: number,
    readonly values: unknown[],
  ) {}
}

/** Values by timestamp, for each key. Its changes are not journalled. */
export class TimedBuffer {
  private readonly column: Column<Moment>;

  constructor(table: KeyTable, name: string) {
    this.column = table.addColumn<Moment>(name, {
      save: (tree) => nodesOf(tree).map(({ time, values }) => [time, values]),
      load(data) {
        let tree: Tree<Moment>;
        for (const [time, values] of data as [number, unknown[]][])
          tree = insert(tree, new Moment(time, values));
        return tree!;
      },
    });
  }

  add(time: number, value: unknown): void {
    const tree = this.column.get();
    const moment = find(tree, time, 0);
    if (moment !== undefined) moment.values.push(value);
    else this.column.set(insert(tree, new Moment(time, [value])));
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
