import type { StandardSchemaV1 } from "@standard-schema/spec";
import { describe } from "../../../values/describe";
import { validate } from "../../../values/schema";
import { UnreadableRecord } from "../../source";
import type { BlockParser, Format } from "../read/format";
import { splitLines } from "../read/line-ends";
import { LineReader } from "../read/line-reader";
import type { LineBlock } from "../read/line-reader";
import { START } from "../read/position";
import { TextFile } from "../read/text-file";
import { rowBuilder } from "./columns";
import { findLayout } from "./layout";
import type { Layout, LayoutOptions } from "./layout";
import { RowScanner } from "./row-scanner";
import type { QuoteProblem } from "./row-scanner";
import { hasWidth, sampleRows } from "./sample";

/** The top of a file, in which its layout and its style of numbers must show. */
const HEAD_BYTES = 256 * 1024;
const HEAD_ROWS = 1000;
/** Keeps batches small when a block has grown in search of a closing quote. */
const MAX_BATCH_ROWS = 8192;

export function csv(
  options: LayoutOptions & { readonly schema?: StandardSchemaV1 | undefined },
): Format {
  const { schema } = options;
  return async (file) => {
    const head = await readHead(file);
    const layout = findLayout(file, head, options);
    if (layout === undefined) return withoutRows(file, head, options);
    const sample = () => sampleRows(head.text, layout.delimiter, layout.dataLine, HEAD_ROWS);
    const build = rowBuilder(file.path, layout, options, sample);
    return rowParser(layout, schema ? (cells) => validate(schema, build(cells)) : build);
  };
}

async function readHead({ path, options, warn }: TextFile): Promise<LineBlock> {
  // A low limit on lines must not narrow the view.
  const limit = options.maxLineBytes && Math.max(options.maxLineBytes, HEAD_BYTES);
  const lines = new LineReader(
    new TextFile(path, { ...options, maxLineBytes: limit }, warn),
    START,
  );
  try {
    return await lines.peek(HEAD_BYTES);
  } finally {
    await lines.close();
  }
}

function withoutRows(file: TextFile, head: LineBlock, { headerLine }: LayoutOptions): BlockParser {
  if (head.bound === "end" && (headerLine === undefined || head.text.trim() === "")) {
    return ({ text }) => ({ records: [], lineCount: splitLines(text).length });
  }
  const where = headerLine === undefined ? "" : ` from line ${headerLine} (headerLine) on`;
  throw new Error(
    `Cannot read ${file.path}: there is no header${where} in its first ${HEAD_BYTES / 1024} KiB.`,
  );
}

function rowParser(layout: Layout, build: (cells: string[]) => unknown): BlockParser {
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
