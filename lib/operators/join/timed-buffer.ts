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

/** The values of one timestamp, in arrival order. */
type Moment = TimedValue<unknown[]>;

/** Values by timestamp, for each key. Its changes are not journalled. */
export class TimedBuffer {
  private readonly cell: KeyedCell<Moment>;

  constructor(backend: KeyedStateBackend, name: string) {
    this.cell = backend.createCell<Moment>(name, {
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
    const tree = this.cell.get();
    const moment = find(tree, time, 0);
    if (moment !== undefined) moment.value.push(value);
    else this.cell.set(insert(tree, new TimedValue(time, [value])));
  }

  /** Both ends included. */
  between(from: number, to: number): Moment[] {
    return nodesOf(this.cell.get(), from, to);
  }

  removeUpTo(time: number): void {
    let tree = this.cell.get();
    for (
      let first = firstFrom(tree, -Infinity);
      first && first.time <= time;
      first = firstFrom(tree, -Infinity)
    ) {
      tree = remove(tree, first);
    }
    this.cell.set(tree);
  }
}
