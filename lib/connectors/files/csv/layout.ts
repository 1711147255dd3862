import { describe } from "../../../values/describe";
import type { CsvColumns, CsvReadOptions } from "../read-options";
import type { LineBlock } from "../read/line-reader";
import type { TextFile } from "../read/text-file";
import { findHeader } from "./header";
import type { HeaderChoice } from "./header";
import { RowScanner } from "./row-scanner";
import { hasWidth, sampleRows, widthOf } from "./sample";
import type { SampleRow } from "./sample";

const DELIMITERS = [",", ";", "\t", "|"];
const SAMPLE_ROWS = 200;

export interface LayoutOptions extends CsvReadOptions {
  readonly columns?: CsvColumns | undefined;
}

/** How a CSV file is laid out. */
export interface Layout {
  readonly delimiter: string;
  readonly trim: boolean;
  readonly names: readonly string[];
  /** The line below the header, from 1. */
  readonly dataLine: number;
}

/** The top of the file, as it looks with one delimiter. */
interface Reading {
  readonly delimiter: string;
  /** Absent if the file has none. */
  readonly header: SampleRow | undefined;
  readonly grounds: HeaderChoice["grounds"];
  readonly width: number;
  /** The share of rows that have this width. */
  readonly agreement: number;
}

/** Works out the layout from the top of a file. Gives `undefined` if no row is there. */
export function findLayout(
  file: TextFile,
  head: LineBlock,
  options: LayoutOptions,
): Layout | undefined {
  const marked = /^"?sep=([^"\r\n])"?[,;\t]*(?:[\r\n]|$)/i.exec(head.text)?.[1];
  const firstLine = options.headerLine ?? (marked === undefined ? 1 : 2);
  const given = options.delimiter ?? marked;
  const present = DELIMITERS.filter((each) => each === "," || head.text.includes(each));
  const readings = (given === undefined ? present : [given])
    .flatMap((delimiter) => readWith(delimiter, head.text, firstLine, options) ?? [])
    .sort(byMerit);
  if (readings.length === 0) return undefined;

  const [{ delimiter, header, grounds, width }, rival] = readings;
  const refusal = (problem: string) =>
    new Error(`Cannot read ${file.path}, line ${header?.line ?? firstLine}: ${problem}`);
  if (rival !== undefined && width > 1 && byMerit(readings[0], rival) === 0) {
    throw refusal(
      `both ${describe(delimiter)} and ${describe(rival.delimiter)} could be its delimiter. ` +
        `Say which, as in { delimiter: ${describe(delimiter)} }.`,
    );
  }
  const trim = options.trim ?? (header !== undefined && isPadded(header, delimiter));
  const dataLine = header?.nextLine ?? firstLine;
  if (options.names !== undefined) return { delimiter, trim, names: options.names, dataLine };

  const { line, raw, cells, hasBadQuotes } = header!;
  const fault = head.faults?.get(line - 1);
  if (fault) throw refusal(fault.message);
  if (hasBadQuotes) throw refusal(`the header ${describe(raw)} has a quote that is out of place.`);
  const remedy = `Say which line holds the header, as in { headerLine: ${line} }.`;
  if (grounds === "doubtful") {
    throw refusal(`this may be the header, or a row with more cells than one above. ${remedy}`);
  }
  if (grounds === "likely") {
    const message = `Line ${line} of ${file.path} is taken for its header, and those above for a title.`;
    file.warn("csv-header-guessed", `${message} ${remedy}`);
  }
  const names = cells.slice(0, width).map((name, index) => name || `column${index + 1}`);
  if (new Set(names).size < names.length) {
    const sorted = names.toSorted();
    const twice = sorted.find((name, index) => name === sorted[index + 1]);
    throw refusal(
      `the header has ${describe(twice)} twice. Name the columns yourself, with ` +
        `{ names: [...], headerLine: ${line} }, or with names alone if the file has no header.`,
    );
  }
  return { delimiter, trim, names, dataLine };
}

function readWith(
  delimiter: string,
  text: string,
  firstLine: number,
  { names, headerLine, columns = {} }: LayoutOptions,
): Reading | undefined {
  const rows = sampleRows(text, delimiter, firstLine, SAMPLE_ROWS);
  if (rows.length === 0) return undefined;
  const { index, grounds }: HeaderChoice =
    names === undefined && headerLine === undefined
      ? findHeader(rows, Object.keys(columns))
      : { index: 0, grounds: "first" };
  const header = names === undefined || headerLine !== undefined ? rows[index] : undefined;
  const width = names?.length ?? widthOf(rows[index].cells);
  const table = rows.slice(index);
  const fitting = table.filter((row) => !row.hasBadQuotes && hasWidth(row.cells, width));
  // A single column's delimiter shows only where each line ends with it.
  const isDivided = names !== undefined || rows[index].cells.length > 1;
  const agreement = isDivided ? fitting.length / table.length : 0;
  return { delimiter, header, grounds, width, agreement };
}

/** The best reading comes first. */
function byMerit(a: Reading, b: Reading): number {
  const merits = ({ agreement, grounds, header }: Reading) => [
    Number(agreement > 0),
    Number(agreement > 0.5),
    // The wrong delimiter leaves the quotes of quoted names inside its cells.
    Number(!header?.cells.some((name) => name.includes('"'))),
    Number(grounds === "shown"),
    -(header?.line ?? 0),
    agreement,
  ];
  const [first, second] = [merits(a), merits(b)];
  return second.map((merit, index) => merit - first[index]).find((lead) => lead !== 0) ?? 0;
}

/** Whether the header is written as in `id, name, city`. */
function isPadded({ raw }: SampleRow, delimiter: string): boolean {
  const cells = new RowScanner(raw, delimiter, false).next();
  if (typeof cells === "string") return false;
  const later = cells.slice(1, widthOf(cells));
  return later.length > 0 && later.every((cell) => cell.startsWith(" "));
}
