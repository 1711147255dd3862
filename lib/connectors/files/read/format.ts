import type { Awaitable } from "../../connector-context";
import { UnreadableRecord } from "../../source";
import { splitLines } from "./line-ends";
import type { LineBlock } from "./line-reader";
import type { TextFile } from "./text-file";

/** Prepares to parse a file, from any position. */
export type Format = (file: TextFile) => Awaitable<BlockParser>;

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

export const lines: Format =
  () =>
  ({ text, faults }) => {
    const records: unknown[] = splitLines(text);
    faults?.forEach((error, index) => {
      records[index] = new UnreadableRecord(records[index], error);
    });
    return { records, lineCount: records.length };
  };
