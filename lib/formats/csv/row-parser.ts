import { describe } from "../../util/describe";
import { UnreadableRecord } from "../unreadable-record";
import type { BlockParser } from "../text/text-format";
import type { LineBlock } from "../text/line-reader";
import type { Layout } from "./layout";
import { RowScanner, type QuoteProblem } from "./row-scanner";
import { hasWidth } from "./sample";

/** Keeps batches small when a block has grown in search of a closing quote. */
const MAX_BATCH_ROWS = 8192;

/** Makes a record of each row below the header, with `build`, or else an unreadable one. */
export function rowParser(layout: Layout, build: (cells: string[]) => unknown): BlockParser {
  const { delimiter, trim, names, dataLine } = layout;
  return ({ text, faults, firstLine, bound }) => {
    const scanner = new RowScanner(text, delimiter, trim);
    const records: unknown[] = [];
    const starts: number[] = [];
    while (firstLine + scanner.line < dataLine && !scanner.isAtEnd) scanner.skipLine();
    while (!scanner.isAtEnd && records.length < MAX_BATCH_ROWS) {
      const cells = scanner.next(names.length);
      const { rowLine } = scanner;
      // The limit counts from the start of the row, so the row must be the block's first.
      if (cells === "unclosed" && bound !== "end" && (bound === undefined || rowLine > 0)) {
        return { records, starts, lineCount: rowLine, hasRest: true };
      }
      try {
        for (let line = rowLine; faults !== undefined && line < scanner.line; line++) {
          if (faults.has(line)) throw faults.get(line);
        }
        if (typeof cells === "string") throw quoteError(cells, bound);
        if (scanner.isBlank(cells)) continue;
        if (!hasWidth(cells, names.length)) throw widthError(cells, layout);
        records.push(build(cells));
      } catch (error) {
        records.push(new UnreadableRecord(scanner.raw, error));
      }
      starts.push(rowLine);
    }
    return { records, starts, lineCount: scanner.line, hasRest: !scanner.isAtEnd };
  };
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

function widthError(cells: readonly string[], { names, delimiter }: Layout): Error {
  const remedy =
    cells.length > names.length
      ? `A cell that holds ${describe(delimiter)} needs quotes. `
      : "An empty cell needs its delimiter too. ";
  return new SyntaxError(
    `The row has ${cells.length} ${cells.length === 1 ? "cell" : "cells"}, but the header has ` +
      `${names.length}: ${describe(names)}. ${remedy}If that is not the header, pass headerLine ` +
      `or delimiter.`,
  );
}
