import type { CsvColumns, CsvReadOptions } from "../options";
import { findHeader, likenessToData, looksLikeUnits, type HeaderChoice } from "./header";
import { hasWidth, sampleRows, widthOf, type SampleRow } from "./sample";

const SAMPLE_ROWS = 200;

export interface LayoutOptions extends CsvReadOptions {
  readonly columns?: CsvColumns | undefined;
  /** `headerLine` is a default and not the user's word, so a row that stands there gets a warning. */
  readonly isHeaderAssumed?: boolean | undefined;
}

/** The top of the file, as it looks with one delimiter. */
export interface Reading {
  readonly delimiter: string;
  /** Absent if `names` stand for it. On the grounds "data", it is the first row. */
  readonly header: SampleRow | undefined;
  readonly grounds: HeaderChoice["grounds"];
  readonly width: number;
  readonly hasUnits: boolean;
  /** A row above the header has a quote that is out of place. */
  readonly skipsBadQuotes: boolean;
  /** The share of rows that have this width. */
  readonly agreement: number;
}

/** Gives `undefined` if there is no row from `firstLine` on. */
export function readWith(
  delimiter: string,
  text: string,
  firstLine: number,
  { names, headerLine, isHeaderAssumed, columns = {} }: LayoutOptions,
): Reading | undefined {
  const rows = sampleRows(text, delimiter, firstLine, SAMPLE_ROWS);
  if (rows.length === 0) return undefined;
  const { index, grounds }: HeaderChoice =
    names === undefined && headerLine === undefined
      ? findHeader(rows, Object.keys(columns))
      : { index: 0, grounds: isHeaderAssumed && likenessToData(rows, 0) ? "data-like" : "first" };
  const header = names === undefined || headerLine !== undefined ? rows[index] : undefined;
  const table = rows.slice(index);
  const width =
    names?.length ?? (grounds === "data" ? widthOfData(table) : widthOf(table[0].cells));
  const fitting = table.filter((row) => !row.hasBadQuotes && hasWidth(row.cells, width));
  // A single column's delimiter shows only where each line ends with it.
  const isDivided = names !== undefined || rows[index].cells.length > 1;
  const agreement = isDivided ? fitting.length / table.length : 0;
  const hasUnits =
    headerLine === undefined && grounds !== "data" && looksLikeUnits(rows, index + 1);
  const skipsBadQuotes = rows.slice(0, index).some((row) => row.hasBadQuotes);
  return { delimiter, header, grounds, width, hasUnits, skipsBadQuotes, agreement };
}

/** The first row may end in empty cells that later rows fill. */
function widthOfData(table: readonly SampleRow[]): number {
  const alike = table.filter(({ cells }) => cells.length === table[0].cells.length);
  return Math.max(...alike.map(({ cells }) => widthOf(cells)));
}

/** The best reading comes first. */
export function byMerit(a: Reading, b: Reading): number {
  const merits = ({ agreement, grounds, header, skipsBadQuotes }: Reading) => [
    Number(agreement > 0),
    Number(agreement > 0.5),
    // The wrong delimiter leaves the quotes of quoted names inside its cells.
    Number(!header?.cells.some((name) => name.includes('"'))),
    // It may also find a header inside a quoted cell of several lines.
    Number(!skipsBadQuotes),
    Number(grounds === "shown"),
    // The wrong delimiter cuts "1,5;2,5" into cells that are no values.
    Number(grounds === "data" && !header!.cells.some((cell) => /[;\t|]/.test(cell))),
    -(header?.line ?? 0),
    agreement,
  ];
  const [first, second] = [merits(a), merits(b)];
  return second.map((merit, index) => merit - first[index]).find((lead) => lead !== 0) ?? 0;
}
