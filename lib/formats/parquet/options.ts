import type { FileReadOptions, FileWriteOptions } from "../options";

interface ScalarTypes {
  string: string;
  number: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
  int32: number;
  float: number;
  bytes: Uint8Array;
  day: string;
  time: string;
  timestamp: string;
  "timestamp(9)": string;
  uuid: string;
  json: unknown;
}

export type ScalarName = keyof ScalarTypes;

type Scalar = ScalarName | `decimal(${number},${number})`;

/**
 * The type of a Parquet column. A scalar is a name, with a `?` if its value may be missing. `[type]`
 * is a list, an object is a group of fields, `{ $map: [key, value] }` is a map, and
 * `{ $optional: type }` lets any of those be missing.
 */
export type ParquetType =
  | Scalar
  | `${Scalar}?`
  | readonly [ParquetType]
  | { readonly $optional: ParquetType }
  | { readonly $map: readonly [ParquetType, ParquetType] }
  | ParquetColumns;

/**
 * Types of Parquet columns, by name.
 *
 * @example
 * ```ts
 * const columns = { id: "bigint", total: "decimal(12,2)", tags: ["string"] } as const;
 * env.fromSource(FileSource.parquet("orders", { columns })).print();
 * ```
 */
export interface ParquetColumns {
  readonly [name: string]: ParquetType;
}

type ValueOf<Type> = Type extends `${infer Name}?`
  ? ValueOf<Name> | undefined
  : Type extends string
    ? Type extends ScalarName
      ? ScalarTypes[Type]
      : string
    : Type extends readonly [infer Item]
      ? ValueOf<Item>[]
      : Type extends { readonly $optional: infer Inner }
        ? ValueOf<Inner> | undefined
        : Type extends { readonly $map: readonly [infer Key, infer Value] }
          ? Map<ValueOf<Key>, ValueOf<Value>>
          : { -readonly [Name in keyof Type]: ValueOf<Type[Name]> };

/** The record that `FileSource.parquet` makes of a row with these columns. */
export type ParquetRow<Columns extends ParquetColumns> = {
  -readonly [Name in keyof Columns]: string extends Name ? unknown : ValueOf<Columns[Name]>;
};

/** Options of `FileSource.parquet`. */
export interface ParquetReadOptions extends Pick<FileReadOptions, "watchEveryMs"> {
  /** The columns to read: their names, or their types by name. Default: all, as the file types them. */
  readonly columns?: readonly string[] | ParquetColumns | undefined;
  /**
   * What a 64-bit integer becomes where `columns` gives no type. With `"number"`, a row that has one
   * beyond 2^53 is unreadable. Default `"bigint"`.
   */
  readonly longs?: "bigint" | "number" | undefined;
}

/** Options of `FileSink.parquet`. */
export interface ParquetWriteOptions<T = unknown> extends Omit<FileWriteOptions<T>, "compression"> {
  /** The files' columns. A record with any other field is refused, unless its bucket holds that. */
  readonly columns: ParquetColumns;
  /** How the pages inside a file are packed. Default `"snappy"`. */
  readonly compression?: "snappy" | "gzip" | "none" | undefined;
}
