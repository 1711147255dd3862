import { checkInstance } from "../util/arguments";
import { describe } from "../util/describe";
import { MapElements } from "./elementwise";
import { beamError } from "./errors";
import { Flatten, PCollectionList } from "./flatten";
import { group, listing } from "./grouping";
import { checkKV, KV } from "./kv";
import { PCollection, transform, type PTransform } from "./pcollection";
import { checkTupleTag, describeTag, placesOf, type AnyTupleTag, type TupleTag } from "./tuple-tag";

/** The inputs of a join, each under a tag. */
export class KeyedPCollectionTuple<K> {
  /** @internal */
  readonly inputs: readonly (readonly [AnyTupleTag, PCollection<KV<K, unknown>>])[];

  private constructor(inputs: KeyedPCollectionTuple<K>["inputs"]) {
    this.inputs = inputs;
  }

  /** Begins with one input. `and` adds the others. */
  static of<K, V>(tag: TupleTag<V>, collection: PCollection<KV<K, V>>): KeyedPCollectionTuple<K> {
    return new KeyedPCollectionTuple<K>([]).and(tag, collection);
  }

  /** A longer tuple. This one stays as it is. */
  and<V>(tag: TupleTag<V>, collection: PCollection<KV<K, V>>): this {
    checkInstance("An input of a KeyedPCollectionTuple", collection, PCollection);
    return new KeyedPCollectionTuple([...this.inputs, [checkTupleTag(tag), collection]]) as this;
  }

  /** Adds a step that reads all the inputs: `CoGroupByKey.create()`. */
  apply<Out>(transform: PTransform<KeyedPCollectionTuple<K>, Out>): Out;
  /** Adds a step under a name. */
  apply<Out>(name: string, transform: PTransform<KeyedPCollectionTuple<K>, Out>): Out;
  apply(...args: unknown[]): unknown {
    return this.inputs[0][1].scope.expand(this, args);
  }
}

/** The values of one key and window, from each input of a join. */
export interface CoGbkResult {
  /** The key's values in the collection that was given with this tag. */
  getAll<V>(tag: TupleTag<V>): readonly V[];
  /** The one value from an input. It fails if there are more, or none and no default is given. */
  getOnly<V, D = never>(tag: TupleTag<V>, ...orElse: [defaultValue?: D]): V | D;
}

/**
 * The names that tags without an id have had in joins. A result must find its tags again after a
 * checkpoint, so it can hold only names.
 */
const aliases = new WeakMap<AnyTupleTag, Map<string, number>>();

class JoinedValues implements CoGbkResult {
  constructor(
    private readonly join: string,
    private readonly ids: readonly (string | null)[],
    private readonly values: readonly (readonly unknown[])[],
  ) {}

  getAll<V>(tag: TupleTag<V>): readonly V[] {
    const { id } = checkTupleTag(tag);
    const place = id === undefined ? aliases.get(tag)?.get(this.join) : this.ids.indexOf(id);
    const values = this.values[place ?? -1];
    if (values) return values as V[];
    const message = `${describeTag(tag)} is not among the inputs of this join. Pass it to KeyedPCollectionTuple.`;
    throw beamError("beam-undeclared-tag", message);
  }

  getOnly<V, D>(tag: TupleTag<V>, ...orElse: [defaultValue?: D]): V | D {
    const values = this.getAll(tag);
    if (values.length === 1) return values[0];
    if (values.length === 0 && orElse.length > 0) return orElse[0] as D;
    throw new RangeError(
      `${describeTag(tag)} must have one value for getOnly, but has ${describe(values)}. Use getAll.`,
    );
  }
}

/** A name for the join under which none of its tags has had another place, in an earlier pipeline. */
function registerJoin(name: string, tags: readonly AnyTupleTag[]): string {
  if (tags.some((tag, place) => (aliases.get(tag)?.get(name) ?? place) !== place))
    return registerJoin(`${name}'`, tags);
  for (const [place, tag] of tags.entries())
    if (tag.id === undefined) aliases.set(tag, (aliases.get(tag) ?? new Map()).set(name, place));
  return name;
}

/** Joins collections by key, within each window. Sessions merge across the inputs. */
export const CoGroupByKey = {
  /** Makes the transform, which is applied to a `KeyedPCollectionTuple`. */
  create: <K>(): PTransform<KeyedPCollectionTuple<K>, PCollection<KV<K, CoGbkResult>>> =>
    transform("CoGroupByKey", (tuple) => {
      const { inputs } = checkInstance("The input of CoGroupByKey", tuple, KeyedPCollectionTuple);
      const tags = inputs.map(([tag]) => tag);
      placesOf("KeyedPCollectionTuple", tags);
      const marked = inputs.map(([, collection], place) =>
        collection.apply(
          transform("Mark", MapElements.via((element) => [...checkKV(element), place]).expand),
        ),
      );
      const all = Flatten.pCollections<unknown[]>().expand(PCollectionList.of(marked));
      all.scope.env.registerType(JoinedValues, { name: "distributary.CoGbkResult" });
      const join = registerJoin(all.scope.name, tags);
      const ids = tags.map(({ id }) => id ?? null);
      return group(all, {
        keyOf: (element) => (element as unknown[])[0],
        fold: listing((element) => (element as unknown[]).slice(1)),
        output(key, found) {
          const values = tags.map((): unknown[] => []);
          for (const [value, place] of found as [unknown, number][]) values[place].push(value);
          return KV.of(key, new JoinedValues(join, ids, values));
        },
      });
    }),
};
