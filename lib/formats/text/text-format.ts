// Text is read in four steps. `Content` unpacks gzip, turns UTF-16 into UTF-8 and drops a byte-order
// mark. `LineReader` cuts that into blocks of whole lines. `LineDecoder` turns a block into a string.
// A `BlockParser` for lines, CSV or JSON makes records of the string.
//
// A position always lies between two records, and counts bytes of content. Reading from it must give
// the same records however the file is cut into chunks and blocks. So a parser keeps nothing from
// one block to the next that changes its records, and takes what it needs, such as a CSV header,
// from the top of the file each time that it is opened.
//
// A record may span lines, as a quoted CSV cell does. The parser then leaves its lines unused, and
// they start the next block, which grows until it holds a record or reaches `maxLineBytes`.

import type { ReadFormat, RecordBatch } from "../format";
import { UnreadableRecord } from "../unreadable-record";
import { loadCharset } from "./charset";
import { splitLines } from "./line-ends";
import { LineReader, type LineBlock } from "./line-reader";
import { START, type TextPosition } from "./position";
import { TextFile, type TextOptions } from "./text-file";

const BLOCK_BYTES = 64 * 1024;

/** Prepares to parse a file, from any position. */
export interface LineFormat {
  (file: TextFile, wantsLine?: (line: number) => boolean): BlockParser | Promise<BlockParser>;
  /** See `ReadFormat`. */
  readonly picksLines?: boolean;
}

export type BlockParser = (block: LineBlock) => ParsedBlock;

export interface ParsedBlock {
  readonly records: unknown[];
  /** For each record, the index of its first line. Absent if there is a record for each line. */
  readonly starts?: readonly number[] | undefined;
  /** How many lines were used. */
  readonly lineCount: number;
  /** Lines are left over, such as those of a row that goes on in the next block. */
  readonly hasRest?: boolean | undefined;
}

const parseLines: LineFormat =
  (_file, wantsLine) =>
  ({ text, faults, firstLine }) => {
    const records: unknown[] = splitLines(text);
    const lineCount = records.length;
    for (let index = 0; faults !== undefined && index < lineCount; index++) {
      const fault = faults.between(index, index + 1);
      if (fault) records[index] = new UnreadableRecord(records[index], fault);
    }
    if (wantsLine === undefined) return { records, lineCount };
    const starts: number[] = [];
    for (let index = 0; index < lineCount; index++)
      if (wantsLine(firstLine + index)) starts.push(index);
    return { records: starts.map((index) => records[index]), starts, lineCount };
  };

export const lines: LineFormat = Object.assign(parseLines, { picksLines: true });

/** Throws if the encoding is not known. */
export async function textFormat(
  format: LineFormat,
  options: TextOptions,
): Promise<ReadFormat<TextPosition>> {
  if (options.encoding !== undefined) await loadCharset(options.encoding);
  return {
    start: START,
    unit: "line",
    unitsBefore: ({ line }) => line - 1,
    isPosition: (saved) =>
      typeof saved === "object" && saved !== null && "crc" in saved && !("items" in saved),
    compare: (input, position) => new TextFile(input, options).compare(position),
    picksLines: format.picksLines,
    async open(input, position, wantsLine) {
      const file = new TextFile(input, options);
      const parse = await format(file, wantsLine);
      const lines = new LineReader(file, position);
      let isDone = false;
      return {
        position: () => lines.position,
        progress: () => lines.progress,
        async read() {
          if (isDone) return undefined;
          const batch = await readBatch(file.path, lines, parse);
          isDone = lines.isAtEnd;
          return batch;
        },
        close: () => lines.close(),
      };
    },
  };
}

async function readBatch(
  path: string,
  lines: LineReader,
  parse: BlockParser,
): Promise<RecordBatch<TextPosition> | undefined> {
  for (let size = BLOCK_BYTES; ; size *= 4) {
    const block = await lines.peek(size);
    const { records, starts, lineCount, hasRest } = parse(block);
    if (block.bound === "pause" && lineCount === 0) return undefined;
    if (hasRest && lineCount === 0) continue;
    const end = block.positionAfter(lineCount, !hasRest);
    lines.advance(end);
    const lineOf = (index: number) => starts?.[index] ?? index;
    return {
      records,
      progress: lines.progress,
      positionAfter: (count) => (count < records.length ? block.positionAfter(lineOf(count)) : end),
      locate: (index) => ({ file: path, line: block.firstLine + lineOf(index) }),
    };
  }
}
