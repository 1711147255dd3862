import type { BlockParser, LineFormat } from "../text/text-format";
import { splitLines } from "../text/line-ends";
import { LineReader, type LineBlock } from "../text/line-reader";
import { START } from "../text/position";
import { TextFile } from "../text/text-file";
import { rowBuilder } from "./columns";
import { findLayout, unreadableFile } from "./layout";
import type { LayoutOptions } from "./reading";
import { rowParser, type RowOptions } from "./row-parser";
import { sampleRows } from "./sample";

/** The top of a file, in which its layout and its style of numbers must show. */
const HEAD_BYTES = 256 * 1024;
const HEAD_ROWS = 1000;

export function csv(options: RowOptions): LineFormat {
  return async (file) => {
    const head = await readHead(file, options.headerLine ?? (options.names ? 0 : 1));
    const layout = findLayout(file, head, options);
    if (layout === undefined) return withoutRows(file, head, options);
    const sample = () => sampleRows(head.text, layout.delimiter, layout.dataLine, HEAD_ROWS);
    return rowParser(file, layout, rowBuilder(file.path, layout, options, sample), options);
  };
}

async function readHead(file: TextFile, headerLines: number): Promise<LineBlock> {
  const { options } = file;
  const input = (await file.input.peek?.(HEAD_BYTES, headerLines + 1)) ?? file.input;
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
  const isEmpty = head.bound === "end" && (headerLine === undefined || head.text.trim() === "");
  if (isEmpty || (head.bound === "pause" && file.input.isUnfinished)) {
    return ({ text }) => ({ records: [], lineCount: splitLines(text).length });
  }
  const where = headerLine === undefined ? "" : ` from line ${headerLine} (headerLine) on`;
  throw unreadableFile(
    file.path,
    `there is no header${where} in its first ${HEAD_BYTES / 1024} KiB.`,
  );
}
