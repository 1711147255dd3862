import type { Stats } from "node:fs";
import { unrecoverable } from "../../../util/unrecoverable";
import type { SourceBatch, SplitReader } from "../../source";
import type { BlockParser, Format } from "./format";
import { LineReader } from "./line-reader";
import { stampOf, type FilePosition } from "./position";
import type { TextFile } from "./text-file";

const BLOCK_BYTES = 64 * 1024;

/** Reads the records of one file. */
export class FileSplitReader<T> implements SplitReader<T, FilePosition> {
  private isDone = false;

  private constructor(
    private readonly file: TextFile,
    private readonly inode: number,
    private readonly lines: LineReader,
    private readonly parse: BlockParser,
  ) {}

  static async open<T>(
    file: TextFile,
    stats: Stats,
    format: Format,
    position: FilePosition,
  ): Promise<FileSplitReader<T>> {
    await checkUnchanged(file, stats, position);
    const parse = await format(file);
    const lines = new LineReader(file, { ...position, stamp: stampOf(stats) });
    return new FileSplitReader(file, stats.ino, lines, parse);
  }

  async read(): Promise<SourceBatch<T, FilePosition> | undefined> {
    const { file, lines } = this;
    if (this.isDone) {
      // A file that was removed or replaced while open was still read whole. One rewritten was not.
      const stats = await file.stat();
      if (stats?.ino === this.inode) await checkUnchanged(file, stats, lines.position);
      return undefined;
    }
    for (let size = BLOCK_BYTES; ; size *= 4) {
      const block = await lines.peek(size);
      const { records, starts, lineCount, hasRest } = this.parse(block);
      if (hasRest && lineCount === 0) continue;
      const end = block.positionAfter(lineCount, !hasRest);
      lines.advance(end);
      this.isDone = lines.isAtEnd;
      const lineOf = (index: number) => starts?.[index] ?? index;
      return {
        records: records as T[],
        caughtUp: false,
        progress: lines.progress,
        positionAfter: (count) =>
          count < records.length ? block.positionAfter(lineOf(count)) : end,
        locate: (index) => ({ file: file.path, line: block.firstLine + lineOf(index) }),
      };
    }
  }

  close(): Promise<void> {
    return this.lines.close();
  }
}

/** Lines may have been added, but none that was read may differ. */
async function checkUnchanged(file: TextFile, stats: Stats, position: FilePosition): Promise<void> {
  if (position.offset === 0 || stampOf(stats) === position.stamp) return;
  if ((await file.compare(position)) !== "changed") return;
  const remedy =
    file.options.watchEveryMs === undefined
      ? ""
      : "or give this one a new name to have it read from its start, ";
  const error = new Error(
    `${file.path} has changed since its first ${position.line - 1} lines were read, so reading ` +
      `cannot go on from there. Put the earlier file back, ${remedy}or start afresh without the checkpoint.`,
  );
  throw unrecoverable(error);
}
