import { showByClassName } from "../api/opaque";
import { SideInput, type Viewable } from "../api/side-input";
import { checkFires, viewAssigner, withPanes } from "./core-windows";
import { valueInWindow } from "./in-window";
import type { KV } from "./kv";
import { checkCollection, transform, type PCollection, type PTransform } from "./pcollection";

/** A collection as a side input, whose value for each window has the type `V`. */
export class PCollectionView<out V> {
  static {
    showByClassName(this);
  }

  declare protected readonly gives?: V;
  /** @internal */
  readonly core: SideInput<V>;
  /** @internal */
  readonly isGlobal: boolean;

  /** @internal */
  constructor(core: SideInput<V>, isGlobal: boolean) {
    this.core = core;
    this.isGlobal = isGlobal;
  }
}

/**
 * A transform that makes a view with one of the core's methods.
 * @internal
 */
export function viewing<T, V>(
  label: string,
  make: (elements: Viewable<T>, options: { name: string }) => SideInput<V>,
): PTransform<PCollection<T>, PCollectionView<V>> {
  return transform(label, (input) => {
    const { scope, stream, strategy, isGlobal } = checkCollection(label, input);
    checkFires(input);
    const values = isGlobal ? stream : scope.named(stream.map(valueInWindow as () => []), "Values");
    const elements =
      isGlobal && strategy.paneSize === undefined
        ? values
        : withPanes(values.windowAll(viewAssigner(strategy)), strategy);
    return new PCollectionView(make(elements as Viewable<T>, { name: scope.name }), isGlobal);
  });
}

/** What `View.asSingleton` returns. */
export interface AsSingleton<T> extends PTransform<PCollection<T>, PCollectionView<T>> {
  /** The value for a window without elements. */
  withDefaultValue<V extends T = T>(value: V): AsSingleton<unknown extends T ? V : T>;
}

function singleton<T>(fallback: object): AsSingleton<T> {
  const plain = viewing<T, T>("View.asSingleton", (elements, options) =>
    SideInput.singleton(elements, { ...options, ...fallback }),
  );
  return Object.assign(plain, {
    withDefaultValue: (value: unknown) => singleton({ default: value }) as never,
  });
}

/** Makes a collection a side input. Each pane of a window replaces the one before. */
export const View = {
  /** The only element of each window. A second one fails the job, and so does reading none. */
  asSingleton: <T>(): AsSingleton<T> => singleton({}),

  /** All elements of each window, as an array. */
  asList: <T>(): PTransform<PCollection<T>, PCollectionView<readonly T[]>> =>
    viewing<T, readonly T[]>("View.asList", SideInput.list),

  /** All elements of each window, to loop over. */
  asIterable: <T>(): PTransform<PCollection<T>, PCollectionView<Iterable<T>>> =>
    viewing<T, Iterable<T>>("View.asIterable", SideInput.list),

  /** Reading it fails if a key is repeated within the window. */
  asMap: <K, V>(): PTransform<PCollection<KV<K, V>>, PCollectionView<ReadonlyMap<K, V>>> =>
    viewing<KV<K, V>, ReadonlyMap<K, V>>("View.asMap", SideInput.map),

  /** For each window, a map from each key to all of its values. */
  asMultimap: <K, V>(): PTransform<
    PCollection<KV<K, V>>,
    PCollectionView<ReadonlyMap<K, readonly V[]>>
  > => viewing<KV<K, V>, ReadonlyMap<K, readonly V[]>>("View.asMultimap", SideInput.multimap),
};
