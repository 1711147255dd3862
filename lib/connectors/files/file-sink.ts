import { storageFor } from "../../storage";
import {
  checkChoice,
  checkDuration,
  checkFunction,
  checkInteger,
  checkText,
} from "../../util/arguments";
import type { Sink } from "../sink";
import {
  checkBoolean,
  checkDelimiter,
  checkNames,
  checkOptions,
  type OptionChecks,
} from "./option-checks";
import type { CsvWriteOptions, FileWriteOptions } from "../../formats/options";
import { parseColumns } from "../../formats/parquet/column-types";
import type { ParquetWriteOptions } from "../../formats/parquet/options";
import type { WriteFormat } from "../../formats/format";

/** Without a `bucket`, a sink needs no type of record, and so fits a union of streams too. */
type NoBucket = { readonly bucket?: undefined };

/**
 * Writes part files into a directory, which is made if need be. Rows become visible when they are
 * committed: at each checkpoint, and at the end. Until then a file's name starts with a dot.
 * Earlier output is never replaced, and the names sort in the order of writing.
 */
export class FileSink {
  private constructor() {}

  /** One line for each string. A string with a line break in it is refused. */
  static lines(directory: string, options: FileWriteOptions<string> = {}): Sink<string> {
    checkOptions("FileSink.lines", options, TEXT_CHECKS);
    return textSink("lines", directory, options, async () => {
      const { LinesEncoder } = await import("../../formats/text/encoder");
      return new LinesEncoder();
    });
  }

  /** One line of JSON for each record. What JSON would lose, such as a Map or NaN, is refused. */
  static jsonLines(directory: string, options?: FileWriteOptions & NoBucket): Sink<unknown>;
  /** The same, with a `bucket` function that is given the stream's records. */
  static jsonLines<T = unknown>(directory: string, options?: FileWriteOptions<T>): Sink<T>;
  static jsonLines<T>(directory: string, options: FileWriteOptions<T> = {}): Sink<T> {
    checkOptions("FileSink.jsonLines", options, TEXT_CHECKS);
    return textSink("jsonLines", directory, options, async () => {
      const { jsonLinesEncoder } = await import("../../formats/json/json-lines-encoder");
      return jsonLinesEncoder(options.bucket !== undefined);
    });
  }

  /** One row for each object, under a header in each file. An array is a row of cells. */
  static csv(directory: string, options?: CsvWriteOptions & NoBucket): Sink<object>;
  /** The same, with a `bucket` function that is given the stream's records. */
  static csv<T extends object = object>(directory: string, options?: CsvWriteOptions<T>): Sink<T>;
  static csv<T extends object>(directory: string, options: CsvWriteOptions<T> = {}): Sink<T> {
    checkOptions("FileSink.csv", options, {
      ...TEXT_CHECKS,
      columns: checkNames,
      delimiter: checkDelimiter,
      escapeFormulas: checkBoolean,
      byteOrderMark: checkBoolean,
    });
    return textSink("csv", directory, options, async () => {
      const { CsvEncoder } = await import("../../formats/csv/csv-encoder");
      return new CsvEncoder(options);
    });
  }

  /**
   * One row of `columns` for each object. A value that its column cannot hold exactly is refused.
   * It needs the package hyparquet-writer.
   *
   * @example
   * ```ts
   * const columns = { id: "bigint", total: "decimal(12,2)", tags: ["string"] } as const;
   * env.fromCollection([{ id: 1n, total: "9.90", tags: [] }]).sinkTo(FileSink.parquet("out", { columns }));
   * ```
   */
  static parquet(directory: string, options: ParquetWriteOptions & NoBucket): Sink<object>;
  /** The same, with a `bucket` function that is given the stream's records. */
  static parquet<T extends object = object>(
    directory: string,
    options: ParquetWriteOptions<T>,
  ): Sink<T>;
  static parquet<T extends object>(directory: string, options: ParquetWriteOptions<T>): Sink<T> {
    checkOptions("FileSink.parquet", options, {
      ...COMMON_CHECKS,
      // It is checked below, since it may not be left out.
      columns() {},
      compression: (place, value) => checkChoice(place, value, ["snappy", "gzip", "none"]),
    });
    parseColumns("The option columns of FileSink.parquet", options.columns);
    return fileSink("parquet", directory, options, async () =>
      (await import("../../formats/parquet/parquet-writer")).parquet(options),
    );
  }
}

/** What the writer needs, whatever the format. */
type CommonOptions<T> = Omit<FileWriteOptions<T>, "compression">;

const COMMON_CHECKS: OptionChecks<CommonOptions<never>> = {
  bucket: checkFunction,
  maxFileBytes: (place, value) => checkInteger(place, value, 1),
  rollEveryMs: checkDuration,
};

const TEXT_CHECKS: OptionChecks<FileWriteOptions<never>> = {
  ...COMMON_CHECKS,
  compression: (place, value) => checkChoice(place, value, ["none", "gzip"]),
};

function textSink<T>(
  method: string,
  directory: string,
  options: FileWriteOptions<T>,
  loadFormat: () => Promise<WriteFormat>,
): Sink<T> {
  return fileSink(method, directory, options, async () => {
    if (options.compression !== "gzip") return loadFormat();
    const { GzipFormat } = await import("../../formats/text/gzip-format");
    return new GzipFormat(await loadFormat());
  });
}

function fileSink<T>(
  method: string,
  directory: string,
  options: CommonOptions<T>,
  loadFormat: () => Promise<WriteFormat>,
): Sink<T> {
  const name = `FileSink.${method}`;
  storageFor(checkText(`The directory of ${name}`, directory));
  return {
    name,
    location: directory,
    // A user's function may change the record.
    readsOnly: options.bucket === undefined,
    async open(context) {
      const { FileWriter } = await import("./write/file-writer");
      return FileWriter.open(
        directory,
        await loadFormat(),
        options as CommonOptions<unknown>,
        context,
      );
    },
  };
}
