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
export class Moment extends TimedValue<unknown[]> {
  /**
   * How many have found a partner. They all have the same partners while those are kept, so these
   * are always the first. `undefined` if restored from release 0.1.0, which did not note it.
   */
  matched: number | undefined = 0;

  matchAll(): void {
    this.matched = this.value.length;
  }

  toSaved(): SavedMoment {
    return [this.time, this.value, this.matched];
  }
}

type SavedMoment = [time: number, values: unknown[], matched?: number | undefined];

/** Values by timestamp, for each key. Its changes are not journalled. */
export class TimedBuffer {
  /** Whether a moment was restored without `matched`. */
  hasUnknownMatches = false;
  private readonly cell: KeyedCell<Moment>;

  constructor(backend: KeyedStateBackend, name: string) {
    this.cell = backend.createCell<Moment>(name, {
      save: (tree) => nodesOf(tree).map((moment) => moment.toSaved()),
      load: (data) => {
        let tree: Tree<Moment>;
        for (const [time, values, matched] of data as SavedMoment[]) {
          if (matched === undefined) this.hasUnknownMatches = true;
          tree = insert(tree, Object.assign(new Moment(time, values), { matched }));
        }
        return tree!;
      },
    });
  }

  add(time: number, value: unknown): Moment {
    const tree = this.cell.get();
    let moment = find(tree, time, 0);
    if (moment !== undefined) moment.value.push(value);
    else this.cell.set(insert(tree, (moment = new Moment(time, [value]))));
    return moment;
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
