import { showByClassName } from "../api/opaque";
import { checkInstance, checkText } from "../util/arguments";
import { beamError } from "./errors";
import { checkCollection, type PCollection, type PTransform } from "./pcollection";
import type { Scope } from "./scope";

/** Names an output of a `ParDo`, or an input of a join, and fixes the type of its elements. */
export class TupleTag<in out T> {
  declare protected readonly carries?: (value: T) => T;
  /** @internal */
  readonly id: string | undefined;

  /** Tags with the same id are the same tag. One without an id equals only itself. */
  constructor(id?: string) {
    this.id = id === undefined ? id : checkText("The id of a TupleTag", id);
  }
}

/** A tag of any type. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a tag's type is invariant
export type AnyTupleTag = TupleTag<any>;

/** The further outputs of a `ParDo`. */
export class TupleTagList {
  /** @internal */
  readonly tags: readonly AnyTupleTag[];

  private constructor(tags: readonly AnyTupleTag[]) {
    this.tags = tags;
  }

  /** A list of one tag, or of all in an array. */
  static of(tags: AnyTupleTag | readonly AnyTupleTag[]): TupleTagList {
    return TupleTagList.empty().and(tags);
  }

  /** No further outputs, until `and` adds some. */
  static empty(): TupleTagList {
    return new TupleTagList([]);
  }

  /** A longer list. This one stays as it is. */
  and(tags: AnyTupleTag | readonly AnyTupleTag[]): TupleTagList {
    return new TupleTagList([...this.tags, ...[tags].flat().map(checkTupleTag)]);
  }
}

/** @internal */
export function checkTupleTag<Tag>(tag: Tag): Tag {
  return checkInstance("A tag", tag, TupleTag, "Make one with new TupleTag().");
}

/**
 * The same for tags that are the same.
 * @internal
 */
export function identityOf(tag: AnyTupleTag): unknown {
  return tag?.id ?? tag;
}

/** @internal */
export function describeTag(tag: AnyTupleTag): string {
  return checkTupleTag(tag).id === undefined ? "A tag without an id" : `The tag "${tag.id}"`;
}

/**
 * The place of each tag, by its identity.
 * @internal
 */
export function placesOf(call: string, tags: readonly AnyTupleTag[]): Map<unknown, number> {
  const places = new Map<unknown, number>();
  for (const tag of tags) {
    if (places.has(identityOf(tag)))
      throw new TypeError(`${describeTag(tag)} is given to ${call} twice. Use each tag once.`);
    places.set(identityOf(tag), places.size);
  }
  return places;
}

/** Collections by their tags: the outputs of a `ParDo` that has several, or of a composite. */
export class PCollectionTuple {
  static {
    showByClassName(this);
  }

  /** @internal */
  constructor(
    private readonly scope: Scope,
    private readonly outputs: ReadonlyMap<unknown, PCollection<unknown>>,
  ) {}

  /**
   * A tuple of one collection.
   *
   * @example
   * PCollectionTuple.of(new TupleTag<number>("odd"), Pipeline.create().apply(Create.of([1, 3])));
   */
  static of<T>(tag: TupleTag<T>, collection: PCollection<NoInfer<T>>): PCollectionTuple {
    const { scope } = checkCollection("PCollectionTuple.of", collection);
    return new PCollectionTuple(scope, new Map()).and(tag, collection);
  }

  /** A tuple with one more collection. This one stays as it is. */
  and<T>(tag: TupleTag<T>, collection: PCollection<NoInfer<T>>): PCollectionTuple {
    if (this.has(checkTupleTag(tag)))
      throw new TypeError(
        `${describeTag(tag)} is in the PCollectionTuple already. Use each tag once.`,
      );
    this.scope.checkOwn(checkCollection("PCollectionTuple.and", collection).scope);
    const outputs = new Map(this.outputs).set(identityOf(tag), collection as PCollection<unknown>);
    return new PCollectionTuple(this.scope, outputs);
  }

  /** The output with this tag. */
  get<T>(tag: TupleTag<T>): PCollection<T> {
    const output = this.outputs.get(identityOf(tag));
    if (output === undefined) throw undeclaredTag(tag);
    return output as PCollection<T>;
  }

  /** Whether the tuple has a collection with this tag. */
  has(tag: AnyTupleTag): boolean {
    return this.outputs.has(identityOf(tag));
  }

  /** Applies a composite transform that reads several of the outputs. */
  apply<Out>(transform: PTransform<PCollectionTuple, Out>): Out;
  /** Applies a composite transform under a name. */
  apply<Out>(name: string, transform: PTransform<PCollectionTuple, Out>): Out;
  apply(...args: unknown[]): unknown {
    return this.scope.expand(this, args);
  }
}

/** @internal */
export function undeclaredTag(tag: AnyTupleTag): Error {
  return beamError(
    "beam-undeclared-tag",
    `${describeTag(tag)} is not declared as an output of this ParDo. Pass it to withOutputTags, or to PCollectionTuple.of.`,
  );
}
