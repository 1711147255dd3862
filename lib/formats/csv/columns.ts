import { describe, messageOf } from "../../util/describe";
import type { CellType } from "../options";
import { parseDate } from "./dates";
import { unreadableFile, type Layout } from "./layout";
import { marksShown, parseBigInt, parseNumber, type NumberStyle } from "./numbers";
import type { LayoutOptions } from "./reading";
import { folded, isMissing, type SampleRow } from "./sample";

/** Turns a row's cells into a record. Throws if one does not fit its column's type. */
export type RowBuilder = (cells: readonly string[]) => Record<string, unknown>;

type Converter = (cell: string) => unknown;

/** `sample` gives the first rows, whose numbers may show the decimal mark. */
export function rowBuilder(
  path: string,
  layout: Layout,
  options: LayoutOptions,
  sample: () => readonly SampleRow[],
): RowBuilder {
  const names = [...layout.names];
  const typed = Object.entries(options.columns ?? {}).map(([name, declared]) => ({
    name,
    index: indexOfColumn(path, layout.names, name),
    type: declared.replace("?", "") as CellType,
    isOptional: declared.endsWith("?"),
  }));
  if (new Set(typed.map(({ index }) => index)).size < typed.length) {
    throw unreadableFile(path, `two names in the option columns match the same column.`);
  }

  const numeric = typed.filter(({ type }) => type === "number" || type === "bigint");
  const rows = numeric.length > 0 && options.decimal === undefined ? sample() : [];
  const marksIn = (columns: readonly { index: number }[]) =>
    marksShown(columns.flatMap(({ index }) => rows.map(({ cells }) => cells[index] ?? "")));
  const fileMarks = marksIn(numeric);

  const converters = names.map((): Converter | undefined => undefined);
  for (const column of typed) {
    const marks = fileMarks.length > 1 ? marksIn([column]) : fileMarks;
    const style: NumberStyle = {
      mark: options.decimal ?? (marks.length === 1 ? marks[0] : undefined),
      // Semicolons are what spreadsheets write where the decimal mark is a comma.
      presumesPoint: fileMarks.length === 0 && layout.delimiter !== ";",
    };
    names[column.index] = column.name;
    converters[column.index] = converter(column, parserOf(column.type, style, options));
  }

  // Copying it gives every record one shape, and makes "__proto__" a property like any other.
  const template = Object.fromEntries(names.map((name) => [name, undefined]));
  return (cells) => {
    const record: Record<string, unknown> = { ...template };
    for (let index = 0; index < names.length; index++) {
      const convert = converters[index];
      record[names[index]] = convert === undefined ? cells[index] : convert(cells[index]);
    }
    return record;
  };
}

function indexOfColumn(path: string, header: readonly string[], name: string): number {
  if (header.includes(name)) return header.indexOf(name);
  const matches = header.filter((each) => folded(each) === folded(name));
  if (matches.length === 1) return header.indexOf(matches[0]);
  const problem = matches.length === 0 ? "has no column" : "has more than one column like";
  throw unreadableFile(
    path,
    `it ${problem} ${describe(name)}. Its header is ${describe(header)}. ` +
      `Correct the option columns, or if that is not the header, pass headerLine or delimiter.`,
  );
}

function converter(
  { name, type, isOptional }: { name: string; type: CellType; isOptional: boolean },
  parse: Converter,
): Converter {
  // "NA" is a word like any other: it stands for Namibia.
  if (type === "string") return (cell) => (isOptional && cell === "" ? undefined : cell);
  return (untrimmed) => {
    const cell = untrimmed.trim();
    if (isOptional && isMissing(cell)) return undefined;
    try {
      return parse(cell);
    } catch (error) {
      const problem = isMissing(cell)
        ? `is a missing value. To allow those, give the column the type "${type}?".`
        : messageOf(error);
      // eslint-disable-next-line preserve-caught-error -- its message is the end of this one
      throw new TypeError(`In column ${describe(name)}, ${describe(cell)} ${problem}`);
    }
  };
}

function parserOf(type: CellType, style: NumberStyle, { dateOrder }: LayoutOptions): Converter {
  switch (type) {
    case "string":
      return (cell) => cell;
    case "number":
      return (cell) => parseNumber(cell, style);
    case "bigint":
      return (cell) => parseBigInt(cell, style);
    case "boolean":
      return parseBoolean;
    case "date":
      return (cell) => parseDate(cell, dateOrder);
  }
}

function parseBoolean(cell: string): boolean {
  if (/^(true|t|yes|y|1)$/i.test(cell)) return true;
  if (/^(false|f|no|n|0)$/i.test(cell)) return false;
  throw new TypeError("is not true or false, yes or no, 1 or 0.");
}
