import type { StandardSchemaV1 } from "@standard-schema/spec";
import {
  badArgument,
  checkChoice,
  checkDuration,
  checkInteger,
  checkText,
} from "../../util/arguments";
import { isS3Path, storageFor } from "../../storage";
import { describe } from "../../util/describe";
import { isSchema } from "../../util/schema";
import type { Source } from "../source";
import {
  checkBoolean,
  checkDelimiter,
  checkNames,
  checkOptions,
  type OptionChecks,
} from "./option-checks";
import type {
  CsvColumns,
  CsvReadOptions,
  CsvRow,
  FileReadOptions,
  JsonLinesReadOptions,
} from "../../formats/options";
import { parseColumns } from "../../formats/parquet/column-types";
import type { ParquetColumns, ParquetReadOptions, ParquetRow } from "../../formats/parquet/options";
import type { ReadFormat } from "../../formats/format";
import type { LineFormat } from "../../formats/text/text-format";
import { recutFiles } from "./read/file-lanes";

type Paths = string | readonly string[];

interface Checked<T> {
  /** Checks each record, and gives its type. What the schema returns is the record. */
  readonly schema: StandardSchemaV1<unknown, T>;
}

interface Typed<Columns> {
  /** Types for columns, matched to the header in any letter case. Other columns stay strings. */
  readonly columns: Columns;
}

type Optional<T> = { readonly [Name in keyof T]?: T[Name] | undefined };

/**
 * Reads files as a stream. `path` is a file, a directory, a pattern such as `logs/*.csv`, a list of
 * them, or `"-"` for standard input. A directory's files are read in the order of their names,
 * without the hidden and unfinished ones. Gzip is unpacked.
 *
 * @example
 * ```ts
 * env.fromSource(FileSource.lines("app.log", { follow: true })).print();
 * ```
 */
export class FileSource {
  private constructor() {}

  /** Every line, empty ones too, without its line end. */
  static lines(path: Paths, options: FileReadOptions = {}): Source<string> {
    checkOptions("FileSource.lines", options, COMMON_CHECKS);
    return fileSource("lines", path, options, async () =>
      inLines((await import("../../formats/text/text-format")).lines, options),
    );
  }

  /** One JSON value from each line that is not blank. Only a `schema` checks the type. */
  static jsonLines<T = unknown>(
    path: Paths,
    options: JsonLinesReadOptions & Optional<Checked<T>> = {},
  ): Source<T> {
    checkOptions("FileSource.jsonLines", options, {
      ...COMMON_CHECKS,
      ...JSON_CHECKS,
    });
    return fileSource("jsonLines", path, options, async () =>
      inLines((await import("../../formats/json/json-lines")).jsonLines(options), options),
    );
  }

  /**
   * Each item of a file that holds one JSON array. The file is streamed, so it may be of any size.
   *
   * @example
   * ```ts
   * env.fromSource(FileSource.jsonArray("orders.json")).print();
   * ```
   */
  static jsonArray<T = unknown>(
    path: Paths,
    options: Omit<JsonLinesReadOptions, "follow"> & Optional<Checked<T>> = {},
  ): Source<T> {
    checkOptions("FileSource.jsonArray", options, { ...FILE_CHECKS, ...JSON_CHECKS });
    return fileSource("jsonArray", path, options, async () =>
      (await import("../../formats/json/json-array")).jsonArray(options),
    );
  }

  /**
   * What the schema makes of each row, after any `columns` are converted.
   *
   * @example
   * ```ts
   * env.fromSource(FileSource.csv("orders.csv", { columns: { id: "string", cents: "number" } }));
   * ```
   */
  static csv<T>(
    path: Paths,
    options: CsvReadOptions & Checked<T> & Optional<Typed<CsvColumns>>,
  ): Source<T>;
  /** An object for each row, with the cells of `columns` converted to their types. */
  static csv<const Columns extends CsvColumns>(
    path: Paths,
    options: CsvReadOptions & Typed<Columns>,
  ): Source<CsvRow<Columns>>;
  /** An object for each row, with every cell as a string under its header's name. */
  static csv(path: Paths, options?: CsvReadOptions): Source<Record<string, string>>;
  static csv(
    path: Paths,
    options: CsvReadOptions & Optional<Checked<unknown> & Typed<CsvColumns>> = {},
  ): Source<unknown> {
    checkOptions("FileSource.csv", options, {
      ...COMMON_CHECKS,
      schema: checkSchema,
      columns: checkColumns,
      delimiter: checkDelimiter,
      headerLine: (place, value) => checkInteger(place, value, 1),
      names: checkNames,
      footer: checkBoolean,
      trim: checkBoolean,
      decimal: (place, value) => checkChoice(place, value, [".", ","]),
      dateOrder: (place, value) => checkChoice(place, value, ["day-first", "month-first"]),
    });
    // A file that grows has no footer, and must not be laid out by how much of it there is so far.
    const headerLine = options.headerLine ?? (options.names ? undefined : 1);
    const isHeaderAssumed = headerLine !== options.headerLine;
    const layout = options.follow
      ? { ...options, headerLine, isHeaderAssumed, footer: false }
      : options;
    return fileSource("csv", path, options, async () =>
      inLines((await import("../../formats/csv/csv-format")).csv(layout), options),
    );
  }

  /** What the schema makes of each row of Parquet files. */
  static parquet<T>(path: Paths, options: ParquetReadOptions & Checked<T>): Source<T>;
  /**
   * An object for each row of Parquet files, with only these `columns`. A row with a value that its
   * type cannot hold exactly is unreadable. It needs the package hyparquet.
   *
   * @example
   * ```ts
   * env.fromSource(FileSource.parquet("orders", { columns: { id: "bigint", at: "date" } })).print();
   * ```
   */
  static parquet<const Columns extends ParquetColumns>(
    path: Paths,
    options: Omit<ParquetReadOptions, "columns"> & { readonly columns: Columns },
  ): Source<ParquetRow<Columns>>;
  /** An object for each row of Parquet files, with each value as the file types it. */
  static parquet(path: Paths, options?: ParquetReadOptions): Source<Record<string, unknown>>;
  static parquet(
    path: Paths,
    options: ParquetReadOptions & Optional<Checked<unknown>> = {},
  ): Source<unknown> {
    checkOptions("FileSource.parquet", options, {
      watchEveryMs: checkDuration,
      schema: checkSchema,
      columns: (place, value) =>
        Array.isArray(value) ? checkNames(place, value) : parseColumns(place, value),
      longs: (place, value) => checkChoice(place, value, ["bigint", "number"]),
    });
    if ([path].flat().includes("-")) {
      throw new TypeError(
        "FileSource.parquet cannot read standard input, since Parquet is read from its end. " +
          "Save it to a file first.",
      );
    }
    return fileSource("parquet", path, options, async () =>
      (await import("../../formats/parquet/parquet-reader")).parquet(options),
    );
  }
}

async function inLines(format: LineFormat, options: FileReadOptions): Promise<ReadFormat> {
  return (await import("../../formats/text/text-format")).textFormat(format, options);
}

function fileSource<T>(
  method: string,
  path: Paths,
  options: FileReadOptions & Optional<Checked<unknown>>,
  loadFormat: () => Promise<ReadFormat>,
): Source<T> {
  const name = `FileSource.${method}`;
  const paths: string[] = [path].flat();
  if (paths.length === 0) throw badArgument(`The paths of ${name}`, "at least one path", path);
  for (const each of paths) storageFor(checkText(`The path of ${name}`, each));
  const { watchEveryMs, follow } = options;
  // A schema may put one object of its own, such as a default, into many records.
  const common = { name, location: paths.join(", "), freshRecords: options.schema === undefined };
  if (paths.includes("-")) {
    if (paths.length > 1 || follow || watchEveryMs !== undefined) {
      throw new TypeError(
        `${name} reads standard input alone, as it arrives and until it ends. ` +
          `Pass no other path with it, and neither follow nor watchEveryMs.`,
      );
    }
    return {
      ...common,
      replayable: false,
      embeddedOnly: "reads standard input, which a worker does not have. Read a file instead.",
      open: async (context) =>
        (await import("./read/standard-input")).openStandardInput<T>(await loadFormat(), context),
    };
  }
  if (follow) {
    if (paths.some(isS3Path)) {
      throw new TypeError(
        `${name} cannot follow a path on S3, where nothing is appended to an object. ` +
          `To read new objects as they arrive, pass watchEveryMs instead.`,
      );
    }
    return {
      ...common,
      bounded: false,
      async open(context) {
        const { openLogs } = await import("./follow/logs-reader");
        return openLogs<T>(paths, { format: await loadFormat(), watchEveryMs, context });
      },
    };
  }
  return {
    ...common,
    bounded: watchEveryMs === undefined,
    finiteSplits: true,
    recut: recutFiles,
    discoverEveryMs: watchEveryMs,
    async open(context) {
      const { openFiles } = await import("./read/files-reader");
      return openFiles<T>(paths, await loadFormat(), options, context);
    },
  };
}

/** A line must fit in a string, and V8 limits strings to 512 MiB. */
const MAX_LINE_BYTES = 500 * 2 ** 20;

const FILE_CHECKS: OptionChecks<Omit<FileReadOptions, "follow">> = {
  encoding: checkText,
  watchEveryMs: checkDuration,
  maxLineBytes(place, value) {
    if (checkInteger(place, value, 1) > MAX_LINE_BYTES) {
      throw badArgument(place, `at most ${MAX_LINE_BYTES}`, value);
    }
  },
};

const COMMON_CHECKS: OptionChecks<FileReadOptions> = { ...FILE_CHECKS, follow: checkBoolean };

const JSON_CHECKS: OptionChecks<
  Omit<JsonLinesReadOptions, keyof FileReadOptions> & Checked<unknown>
> = {
  schema: checkSchema,
  largeIntegers: (place, value) =>
    checkChoice(place, value, ["refuse", "bigint", "string", "round"]),
  maxDepth: (place, value) => checkInteger(place, value, 1),
};

function checkSchema(place: string, schema: unknown): void {
  if (!isSchema(schema)) throw badArgument(place, "a Standard Schema, such as one of zod", schema);
}

function checkColumns(place: string, columns: CsvColumns): void {
  if (typeof columns !== "object" || columns === null || Array.isArray(columns)) {
    const remedy = "To name the columns of a file that has no header, use the option names.";
    throw badArgument(place, 'an object such as { amount: "number" }', columns, remedy);
  }
  const types = ["string", "number", "bigint", "boolean", "date"].flatMap((t) => [t, `${t}?`]);
  for (const [name, type] of Object.entries(columns)) {
    checkChoice<string>(`${place}, for ${describe(name)},`, type, types);
  }
}
