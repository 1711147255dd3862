import type { SourceBatch, SplitReader } from "../../source";
import type { BlockParser, Format } from "./format";
import { LineReader } from "./line-reader";
import type { FilePosition } from "./position";
import type { TextFile } from "./text-file";

const BLOCK_BYTES = 64 * 1024;

/** Reads the records of one file. */
export class FileSplitReader<T> implements SplitReader<T, FilePosition> {
  private isDone = false;

  private constructor(
    private readonly file: TextFile,
    private readonly lines: LineReader,
    private readonly parse: BlockParser,
  ) {}

  static async open<T>(
    file: TextFile,
    format: Format,
    position: FilePosition,
  ): Promise<FileSplitReader<T>> {
    const stamp = await checkUnchanged(file, position);
    const parse = await format(file);
    return new FileSplitReader(file, new LineReader(file, { ...position, stamp }), parse);
  }

  async read(): Promise<SourceBatch<T, FilePosition> | undefined> {
    const { file, lines } = this;
    if (this.isDone) {
      await checkUnchanged(file, lines.position);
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

/** Returns the file's present stamp. Lines may have been added, but none that was read may differ. */
async function checkUnchanged(file: TextFile, position: FilePosition): Promise<string> {
  const stamp = await file.stamp();
  if (position.offset === 0 || stamp === position.stamp) return stamp;
  if ((await file.compare(position)) !== "changed") return stamp;
  throw new Error(
    `${file.path} has changed since its first ${position.line - 1} lines were read, so reading ` +
      `cannot go on from there. Put the earlier file back, or give this one a new name to have ` +
      `it read from its start, or start afresh without the checkpoint.`,
  );
}
