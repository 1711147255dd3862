/** Options of every `FileSink`. */
export interface FileWriteOptions {
  /** A new file is started before one would grow past this size. Default 128 MiB. */
  readonly maxFileBytes?: number | undefined;
  /**
   * How long a file takes rows, across checkpoints, before it is finished. Default: until the next
   * checkpoint; in an endless job without checkpoints, from a second at first to a minute later on.
   */
  readonly rollEveryMs?: number | undefined;
}

/** Options of `FileSink.csv`. */
export interface CsvWriteOptions extends FileWriteOptions {
  /** The header. Default: the first record's properties. A record with any other is refused. */
  readonly columns?: readonly string[] | undefined;
  /** One character. Default `","`. */
  readonly delimiter?: string | undefined;
  /** Puts `'` before text that a spreadsheet would run as a formula. Default `true`. */
  readonly escapeFormulas?: boolean | undefined;
  /** Starts each file with the mark by which Excel recognises UTF-8. Default `false`. */
  readonly byteOrderMark?: boolean | undefined;
}
