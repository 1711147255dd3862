/** Options of every `FileSource`. */
export interface FileReadOptions {
  /**
   * Such as `"windows-1250"` or `"shift_jis"`. A byte-order mark wins over it. Default: UTF-8,
   * UTF-16 or a code page, as far as the bytes show it.
   */
  readonly encoding?: string | undefined;
  /** Keeps watching the directory for new files, at this interval. The source then never ends. */
  readonly watchEveryMs?: number | undefined;
  /**
   * Goes on reading lines as they are appended, also when a file is rotated by renaming. The source
   * then never ends. It looks every 100 ms, or every `watchEveryMs`.
   */
  readonly follow?: boolean | undefined;
  /** The longest line, CSV row or array item that is read. Default 32 MiB. */
  readonly maxLineBytes?: number | undefined;
}

/** Options of `FileSource.jsonLines` and, without `follow`, of `FileSource.jsonArray`. */
export interface JsonLinesReadOptions extends FileReadOptions {
  /**
   * What becomes of an integer that is too large for a number: an unreadable record (`"refuse"`,
   * the default), a bigint, a string of its digits, or the nearest number.
   */
  readonly largeIntegers?: "refuse" | "bigint" | "string" | "round" | undefined;
  /** How deep arrays and objects may nest. Default 1,000. */
  readonly maxDepth?: number | undefined;
}

/** Options of `FileSource.csv`. */
export interface CsvReadOptions extends FileReadOptions {
  /** One character. Default: the comma, semicolon, tab or pipe that the file uses. */
  readonly delimiter?: string | undefined;
  /** The line that holds the header, from 1. Default: the first below any title and comments. */
  readonly headerLine?: number | undefined;
  /** The columns' names, for a file with no header. With `headerLine`, they replace the header. */
  readonly names?: readonly string[] | undefined;
  /**
   * Whether notes below the table, such as its source, are passed over. Default: they are, with a
   * warning. `true` does without the warning, and `false` reads them as rows.
   */
  readonly footer?: boolean | undefined;
  /** Drops spaces around unquoted cells. Default: only if the header has one after each delimiter. */
  readonly trim?: boolean | undefined;
  /** The decimal mark in number columns. Default: the one that the file's numbers show. */
  readonly decimal?: "." | "," | undefined;
  /** How to read a date such as 01/02/2024. Without it, that date is refused. */
  readonly dateOrder?: "day-first" | "month-first" | undefined;
}

interface CellTypes {
  string: string;
  number: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
}

export type CellType = keyof CellTypes;

/** Types of CSV columns, by name. With a `?`, as in `"number?"`, a missing value is `undefined`. */
export type CsvColumns = Readonly<Record<string, CellType | `${CellType}?`>>;

type CellOf<Type> = Type extends `${infer Name extends CellType}?`
  ? CellTypes[Name] | undefined
  : CellTypes[Type & CellType];

/** The columns of a CSV row that were given types. */
export type CsvRow<Columns extends CsvColumns> = {
  -readonly [Name in keyof Columns]: CellOf<Columns[Name]>;
};

/** Options of every `FileSink`. */
export interface FileWriteOptions<in T = unknown> {
  /**
   * The folder for a record, relative to the sink's directory, with `/` between its names. A name
   * that would leave the directory, or that readers pass over, refuses the record.
   *
   * @example
   * FileSink.jsonLines("out", { bucket: (order: { shop: number }) => `shop=${order.shop}` });
   */
  readonly bucket?: ((value: T, timestamp: number | undefined) => string) | undefined;
  /** With `"gzip"`, files are packed, and their names end in `.gz`. Default `"none"`. */
  readonly compression?: "none" | "gzip" | undefined;
  /** A new file is started before one would grow past this size. Default 128 MiB. */
  readonly maxFileBytes?: number | undefined;
  /**
   * How long a file takes rows, across checkpoints, before it is finished. Default: until the next
   * checkpoint; in an endless job without checkpoints, from a second at first to a minute later on.
   */
  readonly rollEveryMs?: number | undefined;
}

/** Options of `FileSink.csv`. */
export interface CsvWriteOptions<in T = unknown> extends FileWriteOptions<T> {
  /** The header. Default: the first record's properties. A record with any other is refused. */
  readonly columns?: readonly string[] | undefined;
  /** One character. Default `","`. */
  readonly delimiter?: string | undefined;
  /** Puts `'` before text that a spreadsheet would run as a formula. Default `true`. */
  readonly escapeFormulas?: boolean | undefined;
  /** Starts each file with the mark by which Excel recognises UTF-8. Default `false`. */
  readonly byteOrderMark?: boolean | undefined;
}
