import type { StandardSchemaV1 } from "@standard-schema/spec";
import { validate } from "../../util/schema";
import { UnreadableRecord } from "../unreadable-record";
import type { BlockParser, LineFormat } from "../text/text-format";
import { splitLines } from "../text/line-ends";
import { LineReader, type LineBlock } from "../text/line-reader";
import { START } from "../text/position";
import { TextFile } from "../text/text-file";
import { rowBuilder } from "./columns";
import { findLayout, unreadableFile } from "./layout";
import type { LayoutOptions } from "./reading";
import { rowParser } from "./row-parser";
import { sampleRows } from "./sample";

/** The top of a file, in which its layout and its style of numbers must show. */
const HEAD_BYTES = 256 * 1024;
const HEAD_ROWS = 1000;

export function csv(
  options: LayoutOptions & { readonly schema?: StandardSchemaV1 | undefined },
): LineFormat {
  const { schema } = options;
  return async (file) => {
    const head = await readHead(file);
    const layout = findLayout(file, head, options);
    if (layout === undefined) return withoutRows(file, head, options);
    const sample = () => sampleRows(head.text, layout.delimiter, layout.dataLine, HEAD_ROWS);
    const build = rowBuilder(file.path, layout, options, sample);
    const parse = rowParser(layout, schema ? (cells) => validate(schema, build(cells)) : build);
    const isPinned = options.headerLine !== undefined || options.names !== undefined;
    return isPinned ? parse : warningOfTotals(file, parse);
  };
}

/** Spreadsheets often end with a row of sums, which a job would count a second time. */
function warningOfTotals(file: TextFile, parse: BlockParser): BlockParser {
  return (block) => {
    const parsed = parse(block);
    const { records, starts, hasRest } = parsed;
    if (block.bound !== "end" || hasRest || records.length === 0) return parsed;
    const index = starts!.at(-1)!;
    const isTotal = /^"?(grand )?totals?:?"?[,;\t|]/i.test(splitLines(block.text)[index]);
    if (isTotal && !(records.at(-1) instanceof UnreadableRecord)) {
      file.warn(
        "csv-row-suspect",
        `Line ${block.firstLine + index} of ${file.path} looks like a row of totals, but is read ` +
          `as a record. Filter it out if it is none, and pass headerLine to turn this check off.`,
      );
    }
    return parsed;
  };
}

async function readHead({ input, options }: TextFile): Promise<LineBlock> {
  // The whole head is needed, even if maxLineBytes is lower.
  const limit = options.maxLineBytes && Math.max(options.maxLineBytes, HEAD_BYTES);
  const lines = new LineReader(new TextFile(input, { ...options, maxLineBytes: limit }), START);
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
  throw unreadableFile(
    file.path,
    `there is no header${where} in its first ${HEAD_BYTES / 1024} KiB.`,
  );
}
