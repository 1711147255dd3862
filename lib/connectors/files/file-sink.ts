import { checkDuration, checkInteger, checkText } from "../../util/arguments";
import type { Sink } from "../sink";
import {
  checkBoolean,
  checkDelimiter,
  checkNames,
  checkOptions,
  type OptionChecks,
} from "./option-checks";
import type { CsvWriteOptions, FileWriteOptions } from "../../formats/options";
import type { Encoder } from "../../formats/format";

/**
 * Writes part files into a directory, which is made if need be. Rows become visible when they are
 * committed: at each checkpoint, and at the end. Until then a file's name starts with a dot.
 * Earlier output is never replaced, and the names sort in the order of writing.
 */
export class FileSink {
  private constructor() {}

  /** One line for each string. A string with a line break in it is refused. */
  static lines(directory: string, options: FileWriteOptions = {}): Sink<string> {
    checkOptions("FileSink.lines", options, COMMON_CHECKS);
    return fileSink("lines", directory, options, async () => {
      const { LinesEncoder } = await import("../../formats/text/encoder");
      return new LinesEncoder();
    });
  }

  /** One line of JSON for each record. What JSON would lose, such as a Map or NaN, is refused. */
  static jsonLines(directory: string, options: FileWriteOptions = {}): Sink<unknown> {
    checkOptions("FileSink.jsonLines", options, COMMON_CHECKS);
    return fileSink("jsonLines", directory, options, async () => {
      const { JsonLinesEncoder } = await import("../../formats/json/json-lines");
      return new JsonLinesEncoder();
    });
  }

  /** One row for each object, under a header in each file. An array is a row of cells. */
  static csv(directory: string, options: CsvWriteOptions = {}): Sink<object> {
    checkOptions("FileSink.csv", options, {
      ...COMMON_CHECKS,
      columns: checkNames,
      delimiter: checkDelimiter,
      escapeFormulas: checkBoolean,
      byteOrderMark: checkBoolean,
    });
    return fileSink("csv", directory, options, async () => {
      const { CsvEncoder } = await import("../../formats/csv/csv-encoder");
      return new CsvEncoder(options);
    });
  }
}

const COMMON_CHECKS: OptionChecks<FileWriteOptions> = {
  maxFileBytes: (place, value) => checkInteger(place, value, 1),
  rollEveryMs: checkDuration,
};

function fileSink<T>(
  method: string,
  directory: string,
  options: FileWriteOptions,
  loadEncoder: () => Promise<Encoder>,
): Sink<T> {
  const name = `FileSink.${method}`;
  checkText(`The directory of ${name}`, directory);
  return {
    name,
    location: directory,
    readsOnly: true,
    async open(context) {
      const { FileWriter } = await import("./write/file-writer");
      return FileWriter.open(directory, await loadEncoder(), options, context);
    },
  };
}
