import { badArgument, checkFunction, checkInstance, checkInteger } from "../util/arguments";
import { synchronous } from "../util/promises";
import { FlatMapElements } from "./elementwise";
import { refuseFurther } from "./errors";
import { ParDo } from "./par-do";
import { PCollection, transform, type PTransform } from "./pcollection";
import { commonStrategy } from "./strategy";
import { TupleTag, TupleTagList } from "./tuple-tag";

/** Collections of one type: the input of `Flatten`, and the output of `Partition`. */
export class PCollectionList<T> {
  private constructor(private readonly collections: readonly PCollection<T>[]) {}

  /** A list of one collection, or of all in an array. */
  static of<T>(collections: PCollection<T> | Iterable<PCollection<T>>): PCollectionList<T> {
    refuseFurther("PCollectionList.of", arguments.length);
    const list = new PCollectionList<T>([]).and(collections);
    if (list.size() > 0) return list;
    throw badArgument("The argument of PCollectionList.of", "at least one collection", collections);
  }

  /** A longer list. This one stays as it is. */
  and(collections: PCollection<T> | Iterable<PCollection<T>>): PCollectionList<T> {
    refuseFurther("and", arguments.length);
    const isList = Symbol.iterator in Object(collections);
    const more = isList
      ? [...(collections as Iterable<PCollection<T>>)]
      : [collections as PCollection<T>];
    for (const item of more) checkInstance("An item of a PCollectionList", item, PCollection);
    return new PCollectionList([...this.collections, ...more]);
  }

  /** The collection at an index, from 0. */
  get(index: number): PCollection<T> {
    const collection = this.collections[index];
    if (collection instanceof PCollection) return collection;
    throw badArgument("The index of get", `from 0 to ${this.size() - 1}`, index);
  }

  /** The collections, in order. */
  getAll(): readonly PCollection<T>[] {
    return [...this.collections];
  }

  /** How many collections there are. */
  size(): number {
    return this.collections.length;
  }

  /** Adds a step that reads all the collections, such as `Flatten.pCollections()`. */
  apply<Out>(transform: PTransform<PCollectionList<T>, Out>): Out;
  /** Adds a step under a name. */
  apply<Out>(name: string, transform: PTransform<PCollectionList<T>, Out>): Out;
  apply(...args: unknown[]): unknown {
    return this.get(0).scope.expand(this, args);
  }
}

/** Makes one collection of many elements or collections. */
export const Flatten = {
  /** All elements of all the collections, which must have the same windows and trigger. */
  pCollections: <T>(): PTransform<PCollectionList<T>, PCollection<T>> =>
    transform("Flatten", (list) => {
      const remedy = "Write PCollectionList.of(first).and(second).apply(...).";
      const all = checkInstance("The input of Flatten", list, PCollectionList, remedy).getAll();
      const [first, ...others] = all;
      for (const other of others) first.scope.checkOwn(other.scope);
      return first.derive(
        first.stream.union(...others.map(({ stream }) => stream)),
        commonStrategy(
          first.scope.name,
          all.map(({ strategy }) => strategy),
        ),
      );
    }),

  /** The items of elements that are themselves arrays or other iterables. */
  iterables: <T>(): PTransform<PCollection<Iterable<T>>, PCollection<T>> =>
    FlatMapElements.via((items: Iterable<T>) => items),
};

/** Splits a collection into a fixed number of others, in one pass. */
export const Partition = {
  /** `choose` gives each element's partition, from 0 to `count - 1`. */
  of<T>(
    count: number,
    choose: (element: T, count: number) => number,
  ): PTransform<PCollection<T>, PCollectionList<T>> {
    checkInteger("The number of partitions", count, 1);
    checkFunction("The second argument of Partition.of", choose);
    const tags = Array.from({ length: count }, (_, index) => new TupleTag<T>(`partition ${index}`));
    const parDo = ParDo.of<T, T>((c) => {
      const index = synchronous(choose(c.element(), count));
      if (!Number.isInteger(index) || index < 0 || index >= count)
        throw badArgument("A partition", `a whole number from 0 to ${count - 1}`, index);
      c.output(tags[index], c.element());
    }).withOutputTags(new TupleTag<T>(), TupleTagList.of(tags));
    return transform("Partition", (input) => {
      const partitions = parDo.expand(input);
      return PCollectionList.of(tags.map((tag) => partitions.get(tag)));
    });
  },
};
