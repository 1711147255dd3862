import { types } from "node:util";
import { hasOnlyProperties, toJson } from "../json/to-json";
import { describe } from "../../util/describe";
import type { CsvWriteOptions } from "../options";
import { wellFormed, TextFileEncoder } from "../text/encoder";

/** Spreadsheets may pass over leading spaces, and take the full-width signs too. */
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r]/;
const NEGATIVE_NUMBER = /^-\d+([.,]\d+)?(e[-+]?\d+)?$/i;
/** Text with any usual delimiter, since a spreadsheet picks one by locale, or that a reader may drop. */
const NEEDS_QUOTES = /[",;\t|\r\n]|^[\s#]|^\/\/|^sep=|\s$/i;

/** Text that can be written as it is, with any of the usual delimiters. */
const PLAIN = /^\w[\w.:-]*$/;

export class CsvEncoder extends TextFileEncoder {
  readonly extension = "csv";
  /** Empty if the rows are arrays, with no header. */
  columns: readonly string[] | undefined;
  private readonly delimiter: string;
  private readonly isUsualDelimiter: boolean;

  constructor(private readonly options: CsvWriteOptions<never>) {
    super();
    this.columns = options.columns;
    this.delimiter = options.delimiter ?? ",";
    this.isUsualDelimiter = ",;\t|".includes(this.delimiter);
  }

  protected override header(): string {
    const mark = this.options.byteOrderMark ? "\ufeff" : "";
    return this.columns?.length ? mark + this.row(this.columns) : mark;
  }

  encode(value: unknown): string {
    if (Array.isArray(value)) return this.encodeArray(value);
    if (typeof value !== "object" || value === null || !hasOnlyProperties(value)) {
      throw new TypeError(
        `FileSink.csv writes objects and arrays, but got ${describe(value)}. ` +
          `Map the records to objects first, as in (value) => ({ value }).`,
      );
    }
    const columns = this.columns ?? Object.keys(value).map(wellFormed);
    const text = this.row(cellsOf(value as Record<string, unknown>, columns));
    this.columns = columns;
    return text;
  }

  private encodeArray(cells: readonly unknown[]): string {
    if (this.columns?.length && cells.length !== this.columns.length) {
      throw new TypeError(
        `${describe(cells)} must have one cell for each column of ${describe(this.columns)}.`,
      );
    }
    const text = this.row(cells);
    this.columns ??= [];
    return text;
  }

  private row(values: readonly unknown[]): string {
    if (values.length === 0) throw new TypeError("A CSV row needs at least one column.");
    let text = this.cell(values[0]);
    for (let index = 1; index < values.length; index++) {
      text += this.delimiter + this.cell(values[index]);
    }
    // Delimiters alone would be read as a blank line.
    return text.length < values.length ? `""${text}\n` : `${text}\n`;
  }

  private cell(value: unknown): string {
    if (value === undefined || value === null) return "";
    if (this.isUsualDelimiter) {
      if (typeof value === "number" && Number.isFinite(value)) return String(value);
      if (typeof value === "string" && PLAIN.test(value)) return value;
    }
    const text = typeof value === "string" ? this.defused(wellFormed(value)) : this.textOf(value);
    const isQuoted = NEEDS_QUOTES.test(text) || text.includes(this.delimiter);
    return isQuoted ? `"${text.replaceAll('"', '""')}"` : text;
  }

  private textOf(value: unknown): string {
    if (types.isDate(value) && !Number.isNaN(value.getTime())) return value.toISOString();
    const json = toJson(value);
    // An object's toJSON may give a string, as a URL's does.
    return json.startsWith('"') ? this.defused(wellFormed(JSON.parse(json) as string)) : json;
  }

  private defused(text: string): string {
    const isFormula = FORMULA.test(text) && !NEGATIVE_NUMBER.test(text);
    return isFormula && this.options.escapeFormulas !== false ? `'${text}` : text;
  }
}

function cellsOf(record: Record<string, unknown>, columns: readonly string[]): unknown[] {
  const names = Object.keys(record);
  if (names.length === columns.length && names.every((name, index) => name === columns[index])) {
    return Object.values(record);
  }
  const known = new Set(columns);
  const extra = names.find((name) => !known.has(name) && record[name] !== undefined);
  if (extra !== undefined) {
    throw new TypeError(
      `The record has ${describe(extra)}, which is not in the header ${describe(columns)}. ` +
        `List every column in the option columns, or map the records to one shape.`,
    );
  }
  return columns.map((name) => (Object.hasOwn(record, name) ? record[name] : undefined));
}
