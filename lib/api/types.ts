import type { Collector } from "../functions/context";
import type { DataStream } from "./streams";

/** Any type. As a constraint it makes `[word, 1]` infer as a tuple. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export type Value = [] | {} | null | undefined;

/** Reads a record's key: a callback, or an object with Flink's method. It must only read. */
export type KeySelector<T, K> = ((value: T) => K) | { getKey: (value: T) => K };

/** An object, as opposed to a callback, which has a method `apply` too. */
export type NoCallback<F> = F & { bind?: undefined };

/** Streams by name. `R` gives the type of each one's records. */
export type Streams<R> = { readonly [Name in keyof R]: DataStream<R[Name]> };

/** The records of streams, by name. */
export type Collected<R> = { [Name in keyof R]: R[Name][] };

/** The properties, or the positions in a tuple, that hold numbers. */
export type NumericField<T> = T extends readonly unknown[]
  ? {
      [I in keyof T]: T[I] extends number | bigint
        ? I extends `${infer N extends number}`
          ? N
          : I
        : never;
    }[number]
  : { [P in keyof T]: T[P] extends number | bigint ? P : never }[keyof T];

/** `sum` takes a field, unless the records are numbers themselves. */
export type SumArguments<T> = [T] extends [number | bigint]
  ? []
  : [field: NumericField<T> | FieldPath<T, number | bigint>];

/** The paths, such as `"price.cents"`, of two to four names that lead to a `Leaf`. */
export type FieldPath<T, Leaf = number | bigint | string | boolean | Date> = Extract<
  PathsTo<T, Leaf, []>,
  `${string}.${string}`
>;

/** `Depth` has an item for each name so far. */
export type PathsTo<T, Leaf, Depth extends unknown[]> = Depth["length"] extends 4
  ? never
  : T extends Date | ((...args: never[]) => unknown)
    ? never
    : T extends object
      ? {
          [P in keyof T & (T extends readonly unknown[] ? `${number}` : string)]: T[P] extends Leaf
            ? P
            : `${P}.${PathsTo<T[P], Leaf, [...Depth, P]> & string}`;
        }[keyof T & (T extends readonly unknown[] ? `${number}` : string)]
      : never;

/** What a type guard lets through. A plain predicate proves nothing. */
export type Guarded<Predicate, Otherwise> =
  // A method's parameter is compared both ways, so this matches a guard of any parameter.
  Predicate extends { guard(value: unknown): value is infer Out }["guard"] ? Out : Otherwise;

/** What `split` returns: a stream for each branch, narrowed by its type guard, and the rest. */
export type Branches<T, Predicates> = {
  [Name in keyof Predicates]: DataStream<Narrowed<T, Guarded<Predicates[Name], T>>>;
} & { rest: DataStream<Exclude<T, Guarded<Predicates[keyof Predicates], never>>> };

/** The records of type `T` that are also an `S`. */
export type Narrowed<T, S> = S extends T ? S : T & S;

/** What `out.collect` seems to return, so that a callback which returns it tells its output's type. */
export type Told<X> = void & { readonly "~told"?: readonly [X] };

/** The `out` of a window's callback. Unless `O` is given, it takes anything and tells what. */
export type Telling<O> = (unknown extends O ? { collect<X>(value: X): Told<X> } : unknown) &
  Collector<O>;

/** `O` if it is given, or else what a callback that returns `R` has told. */
export type OutputOf<O, R> = unknown extends O
  ? "~told" extends keyof R
    ? R extends Told<infer X>
      ? X
      : O
    : O
  : O;
