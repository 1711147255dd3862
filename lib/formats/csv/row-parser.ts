import type { StandardSchemaV1 } from "@standard-schema/spec";
import { describe } from "../../util/describe";
import { validatedOnDemand } from "../on-demand";
import { UnreadableRecord } from "../unreadable-record";
import type { BlockParser } from "../text/text-format";
import type { LineBlock } from "../text/line-reader";
import type { TextFile } from "../text/text-file";
import { Tail } from "./footer";
import type { Layout } from "./layout";
import type { LayoutOptions } from "./reading";
import { RowScanner, type QuoteProblem } from "./row-scanner";
import { hasWidth } from "./sample";

/** Keeps batches small when a block has grown in search of a closing quote. */
const MAX_BATCH_ROWS = 8192;
const TOTALS = /^(grand )?totals?:?$/i;

export interface RowOptions extends LayoutOptions {
  readonly schema?: StandardSchemaV1 | undefined;
}

/** Makes a record of each row below the header, with `build`, or else an unreadable one. */
export function rowParser(
  file: TextFile,
  layout: Layout,
  build: (cells: string[]) => unknown,
  options: RowOptions,
): BlockParser {
  const { delimiter, trim, names, dataLine } = layout;
  const { schema, footer } = options;
  const width = names.length;
  const isPinned = options.headerLine !== undefined || options.names !== undefined;
  const suspect = (line: number, likeness: string) =>
    file.warn(
      "csv-row-suspect",
      `Line ${line} of ${file.path} looks like ${likeness}, but is read as a record. ` +
        `Filter it out if it is none, and pass headerLine to turn this check off.`,
    );

  return ({ text, faults, firstLine, bound }) => {
    const scanner = new RowScanner(text, delimiter, trim);
    const records: unknown[] = [];
    const starts: number[] = [];
    const texts: string[] = [];
    const tail = footer === false ? undefined : new Tail(width);
    /** The last row that became a record. */
    let lastCells: string[] | undefined;
    let lastIndex = -1;
    let stopLine: number | undefined;
    while (firstLine + scanner.line < dataLine && !scanner.isAtEnd) scanner.skipLine();
    while (!scanner.isAtEnd && records.length < MAX_BATCH_ROWS) {
      const cells = scanner.next(width);
      const { rowLine } = scanner;
      // The limit counts from the start of the row, so the row must be the block's first.
      if (cells === "unclosed" && bound !== "end" && (bound !== "limit" || rowLine > 0)) {
        stopLine = rowLine;
        break;
      }
      const isBlank = typeof cells !== "string" && scanner.isBlank(cells);
      if (typeof cells === "string") tail?.clear();
      else if (cells.length === width && cells[width - 1] !== "" && !isBlank) tail?.clear();
      else tail?.add(rowLine, scanner.raw, cells);
      try {
        const fault = faults?.between(rowLine, scanner.line);
        if (fault) throw fault;
        if (typeof cells === "string") throw quoteError(cells, bound);
        if (isBlank) continue;
        if (!hasWidth(cells, width)) throw widthError(cells.length + scanner.surplus, layout);
        lastIndex = records.push(build(cells)) - 1;
        lastCells = cells;
        if (cells[0] === names[0] && !isPinned && isHeaderAgain(cells, names))
          suspect(firstLine + rowLine, "the header again");
      } catch (error) {
        records.push(new UnreadableRecord(scanner.raw, error));
      }
      starts.push(rowLine);
      if (schema) texts.push(scanner.raw);
    }

    const dropFrom = (line: number) => {
      records.length = starts.length = starts.findLastIndex((start) => start < line) + 1;
    };
    const isLast = bound === "end" && scanner.isAtEnd;
    const doubtful = tail?.doubtfulFrom;
    if (!isLast && doubtful !== undefined && (doubtful > 0 || bound !== "limit"))
      dropFrom((stopLine = doubtful));
    const note = isLast ? tail?.footer : undefined;
    if (note) dropFrom(note.line);
    if (note && footer === undefined) {
      file.warn(
        "csv-footer-skipped",
        `${file.path} is taken to end in a footer, which is passed over from line ` +
          `${firstLine + note.line} on: ${describe(note.raw)}. Pass { footer: true } to confirm ` +
          `that, or { footer: false } to have those lines read as rows.`,
      );
    }
    // Spreadsheets often end with a row of sums, which a job would count a second time.
    const mayBeTotals = isLast && !isPinned && width > 1 && lastIndex === records.length - 1;
    if (mayBeTotals && TOTALS.test(lastCells?.[0] ?? ""))
      suspect(firstLine + starts[lastIndex], "a row of totals");

    return {
      records: schema ? validatedOnDemand(schema, records, texts) : records,
      starts,
      lineCount: stopLine ?? scanner.line,
      hasRest: stopLine !== undefined || !scanner.isAtEnd,
    };
  };
}

/** As where several files were joined into one. */
function isHeaderAgain(cells: readonly string[], names: readonly string[]): boolean {
  return names.length > 1 && names.every((name, index) => cells[index] === name);
}

function quoteError(problem: QuoteProblem, bound: LineBlock["bound"]): Error {
  const remedy = 'A quote inside a quoted cell is written twice, as in "5"" nail".';
  if (problem === "malformed") {
    return new SyntaxError(`A quote is not closed at the end of its cell. ${remedy}`);
  }
  return new SyntaxError(
    bound === "end"
      ? `A quote is never closed. ${remedy}`
      : "A quote is not closed within maxLineBytes. If the row is that long, raise the limit.",
  );
}

function widthError(count: number, { names, delimiter }: Layout): Error {
  const remedy =
    count > names.length
      ? `A cell that holds ${describe(delimiter)} needs quotes. `
      : "An empty cell needs its delimiter too. ";
  return new SyntaxError(
    `The row has ${count} ${count === 1 ? "cell" : "cells"}, but the header has ` +
      `${names.length}: ${describe(names)}. ${remedy}If that is not the header, pass headerLine ` +
      `or delimiter.`,
  );
}
