import { describe } from "../../util/describe";
import { unrecoverable } from "../../util/unrecoverable";
import type { LineBlock } from "../text/line-reader";
import type { TextFile } from "../text/text-file";
import { byMerit, readWith, type LayoutOptions, type Reading } from "./reading";
import { MAX_COLUMNS, RowScanner } from "./row-scanner";
import { widthOf, type SampleRow } from "./sample";

const DELIMITERS = [",", ";", "\t", "|"];

/** How a CSV file is laid out. */
export interface Layout {
  readonly delimiter: string;
  readonly trim: boolean;
  readonly names: readonly string[];
  /** The line below the header, from 1. */
  readonly dataLine: number;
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
    unreadableFile(`${file.path}, line ${header?.line ?? firstLine}`, problem);
  if (rival !== undefined && width > 1 && byMerit(readings[0], rival) === 0) {
    throw refusal(
      `both ${describe(delimiter)} and ${describe(rival.delimiter)} could be its delimiter. ` +
        `Say which, as in { delimiter: ${describe(delimiter)} }.`,
    );
  }
  if (width > MAX_COLUMNS) throw refusal(`it has more than ${MAX_COLUMNS} columns.`);
  const trim = options.trim ?? (header !== undefined && isPadded(header, delimiter));
  const dataLine = header?.nextLine ?? firstLine;
  if (options.names !== undefined) return { delimiter, trim, names: options.names, dataLine };

  const fault = head.faults?.between(header!.line - 1, header!.line);
  if (fault) throw refusal(fault.message);
  // One word above lines with another delimiter could also be a comma-separated file of one column.
  const mayBeOneColumn = !given && delimiter !== "," && /^\w+\r?\n./.test(head.text);
  if (grounds === "doubtful" || (grounds === "likely" && mayBeOneColumn)) {
    throw refusal(`this may be the header, or a row that does not fit one above. ${pin(header!)}`);
  }
  if (grounds === "data") {
    const names = Array.from({ length: width }, (_, index) => `column${index + 1}`);
    const problem = `it holds values, not names: ${describe(header!.raw)}.`;
    if (Object.keys(options.columns ?? {}).some((name) => !names.includes(name)))
      throw refusal(`${problem} ${nameOrPin(header!)}`);
    file.warn(
      "csv-header-missing",
      `Line ${header!.line} of ${file.path} is read as the first row, with the names column1, ` +
        `column2 and so on, since ${problem} ${nameOrPin(header!)}`,
    );
    return { delimiter, trim, names, dataLine: header!.line };
  }
  warnOfDoubts(file, readings[0], options);
  return { delimiter, trim, names: namesIn(file, header!, refusal), dataLine };
}

/** For a file that cannot be read as it is, however often the job restarts. */
export function unreadableFile(place: string, problem: string): Error {
  return unrecoverable(new Error(`Cannot read ${place}: ${problem}`));
}

function pin({ line }: SampleRow): string {
  return `Say which line holds the header, as in { headerLine: ${line} }.`;
}

function nameOrPin({ line }: SampleRow): string {
  const above = line > 1 ? `, headerLine: ${line - 1}` : "";
  return (
    `If the file has no header, name its columns with { names: [...]${above} }. ` +
    `If that line is its header, pass { headerLine: ${line} }.`
  );
}

function warnOfDoubts(file: TextFile, reading: Reading, { columns }: LayoutOptions): void {
  const header = reading.header!;
  if (reading.grounds === "likely") {
    file.warn(
      "csv-header-guessed",
      `Line ${header.line} of ${file.path} is taken for its header, and the lines above it are ` +
        `passed over. ${pin(header)}`,
    );
  }
  if (reading.grounds === "data-like") {
    file.warn(
      "csv-header-missing",
      `Line ${header.line} of ${file.path} is taken for its header, but looks like a row: ` +
        `${describe(header.raw)}. ${nameOrPin(header)}`,
    );
  }
  // With types, such a row is unreadable anyway.
  if (reading.hasUnits && columns === undefined) {
    file.warn(
      "csv-row-suspect",
      `The first row of ${file.path} has words where the next have numbers, like a row of units, ` +
        `but is read as a record. Filter it out if it is none. ${pin(header)}`,
    );
  }
}

function namesIn(file: TextFile, header: SampleRow, refusal: (problem: string) => Error): string[] {
  const { line, raw, cells, hasBadQuotes } = header;
  if (hasBadQuotes) throw refusal(`the header ${describe(raw)} has a quote that is out of place.`);
  const names = cells.slice(0, widthOf(cells)).map((name, index) => name || `column${index + 1}`);
  const taken = new Set(names);
  if (taken.size === names.length) return names;
  const counts = new Map<string, number>();
  const distinct = names.map((name) => {
    let count = (counts.get(name) ?? 0) + 1;
    while (count > 1 && taken.has(`${name}_${count}`)) count++;
    counts.set(name, count);
    return count === 1 ? name : `${name}_${count}`;
  });
  const renamed = distinct.filter((name, index) => name !== names[index]);
  file.warn(
    "csv-names-repeated",
    `The header of ${file.path} repeats names, so the later columns are called ${describe(renamed)}. ` +
      `To name the columns yourself, pass { names: [...], headerLine: ${line} }, or names alone if ` +
      `the file has no header.`,
  );
  return distinct;
}

/** Whether the header is written as in `id, name, city`. */
function isPadded({ raw }: SampleRow, delimiter: string): boolean {
  const cells = new RowScanner(raw, delimiter, false).next();
  if (typeof cells === "string") return false;
  const later = cells.slice(1, widthOf(cells));
  return later.length > 0 && later.every((cell) => cell.startsWith(" "));
}
