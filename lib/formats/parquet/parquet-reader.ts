// Memory holds the wanted columns of one row group as they are stored, and one decoded page of each.
// A position counts rows. To resume, the rows before it in its row group are decoded and dropped.

import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { ColumnMetaData, RowGroup } from "hyparquet";
import { describe, messageOf, printable } from "../../util/describe";
import { unrecoverable } from "../../util/unrecoverable";
import type { FilePosition, InputFile, ReadFormat, RecordBatch, RecordReader } from "../format";
import { validatedOnDemand } from "../on-demand";
import { crc32 } from "../text/position";
import type { ColumnCursor } from "./column-cursor";
import { parseColumns, type ColumnType } from "./column-types";
import { FileProblem, readFooter, readRange, type Footer } from "./footer";
import { compressorsFor, loadLibrary, type Library } from "./library";
import type { ParquetReadOptions } from "./options";
import { pagesOf } from "./pages";
import { RowAssembler, type AssemblyOptions, type Wanted } from "./row-assembler";

/** Checkpoints store it, so its fields keep their meaning. */
interface ParquetPosition extends FilePosition {
  /** How many rows are read. */
  readonly offset: number;
  /** The CRC-32 of the footer, which has the size and the statistics of every column chunk. */
  readonly footer: number;
}

interface Options extends ParquetReadOptions {
  readonly schema?: StandardSchemaV1 | undefined;
}

const BATCH_ROWS = 512;
/** Two chunks with no more than this between them are fetched by one request. */
const MAX_GAP_BYTES = 4096;
const MAX_REQUESTS = 8;

export async function parquet(options: Options): Promise<ReadFormat<ParquetPosition>> {
  const library = await loadLibrary();
  const assembly = { wanted: wantedOf(options), longs: options.longs ?? "bigint", library };
  return {
    start: { offset: 0, footer: 0 },
    unit: "row",
    unitsBefore: ({ offset }) => offset,
    isPosition: (saved) => typeof (saved as Partial<ParquetPosition> | null)?.footer === "number",

    async open(file, position) {
      const footer = await readFooter(file, library).catch(explained(file));
      let rows: RowAssembler;
      try {
        rows = new RowAssembler(footer.root, file.path, assembly);
      } catch (cause) {
        throw unrecoverable(
          unreadable(file, cause, "Correct the option columns, or move the file away."),
        );
      }
      return new ParquetReader(file, footer, rows, library, position, options.schema);
    },

    survey: (files) => warnOfAbsentColumns(files, assembly),

    async compare(file, position) {
      try {
        const { crc, rows } = await readFooter(file, library);
        if (position.offset > 0) return crc === position.footer ? "same" : "changed";
        return rows > 0 ? "longer" : "same";
      } catch (error) {
        if (error instanceof FileProblem) return "changed";
        throw error;
      }
    },
  };
}

/** Older files may lack an optional column, but one that all lack is probably misspelt. */
async function warnOfAbsentColumns(
  files: readonly InputFile[],
  assembly: AssemblyOptions,
): Promise<void> {
  const mayLack = (type?: ColumnType) => type?.isOptional || type?.kind === "group";
  if (![...(assembly.wanted?.values() ?? [])].some(mayLack)) return;
  let absent: string[] | undefined;
  let names: string[] | undefined;
  for (const file of files) {
    try {
      const { root } = await readFooter(file, assembly.library);
      const lacked = new RowAssembler(root, file.path, assembly).absent;
      absent = lacked.filter((name) => absent?.includes(name) ?? true);
      names ??= root.children.map(({ element }) => element.name);
    } catch {
      // Reading the file reports that.
      return;
    }
    if (absent.length === 0) return;
  }
  files[0].warn(
    "parquet-column-missing",
    `No file that was checked has the optional ${absent!.length === 1 ? "column" : "columns"} ` +
      `${absent!.map((name) => describe(name)).join(", ")}, so each row gets undefined there. ` +
      `${files[0].path} has ${describe(names)}. Check the spelling in the option columns.`,
  );
}

function wantedOf({ columns }: Options): Wanted | undefined {
  if (!Array.isArray(columns)) return columns && parseColumns("The option columns", columns);
  return new Map(columns.map((name: string) => [name, undefined]));
}

interface Chunk {
  readonly cursor: ColumnCursor;
  readonly metadata: ColumnMetaData;
  readonly start: number;
  readonly end: number;
}

class ParquetReader implements RecordReader<ParquetPosition> {
  private nextGroup = 0;
  /** The rows before the end of the current row group. */
  private groupEnd = 0;
  private row: number;

  constructor(
    private readonly file: InputFile,
    private readonly footer: Footer,
    private readonly rows: RowAssembler,
    private readonly library: Library,
    private readonly start: ParquetPosition,
    private readonly schema: StandardSchemaV1 | undefined,
  ) {
    this.row = start.offset;
  }

  position(): ParquetPosition {
    return this.positionAt(this.row);
  }

  progress(): number {
    return Math.round((this.file.size * this.row) / (this.footer.rows || 1));
  }

  async read(): Promise<RecordBatch<ParquetPosition> | undefined> {
    while (this.row >= this.groupEnd) {
      const group = this.footer.groups[this.nextGroup++];
      if (group === undefined) return undefined;
      const groupStart = this.groupEnd;
      this.groupEnd += Number(group.num_rows);
      if (this.row >= this.groupEnd) continue;
      await this.fetch(group).catch(explained(this.file));
      for (let left = this.row - groupStart; left > 0; left -= BATCH_ROWS)
        this.decode(Math.min(left, BATCH_ROWS), false);
    }
    const first = this.row;
    const count = Math.min(BATCH_ROWS, this.groupEnd - first);
    const records = this.decode(count, first + count === this.groupEnd);
    this.row += count;
    return {
      records: this.schema ? validatedOnDemand(this.schema, records, [...records]) : records,
      progress: this.progress(),
      positionAfter: (taken) => this.positionAt(first + taken),
      locate: (index) => ({ file: this.file.path, row: first + index + 1 }),
    };
  }

  async close(): Promise<void> {}

  private positionAt(offset: number): ParquetPosition {
    return { offset, footer: this.footer.crc, stamp: this.start.stamp };
  }

  private decode(count: number, endsGroup: boolean): unknown[] {
    const { rows } = this;
    try {
      const records: unknown[] = [];
      while (records.length < count) records.push(rows.next());
      if (endsGroup) for (const cursor of rows.cursors) cursor.end();
      return records;
    } catch (cause) {
      const problem = `row group ${this.nextGroup} is damaged or not supported (${messageOf(cause)})`;
      throw unreadable(this.file, new Error(problem, { cause }), REPLACE);
    }
  }

  private async fetch(group: RowGroup): Promise<void> {
    const { file, library } = this;
    const chunks = this.rows.cursors.map((cursor) => this.chunkOf(group, cursor));
    const requests = neighbours(chunks);
    while (requests.length > 0) {
      const fetches = requests.splice(0, MAX_REQUESTS).map(async ({ start, end, chunks }) => {
        const bytes = await readRange(file, start, end);
        for (const { cursor, metadata, ...chunk } of chunks) {
          const own = bytes.subarray(chunk.start - start, chunk.end - start);
          const compressors = await compressorsFor(metadata.codec);
          cursor.begin(pagesOf(own, metadata, cursor.field, library, compressors));
        }
      });
      await Promise.all(fetches);
    }
    await this.checkUnchanged();
  }

  private chunkOf(group: RowGroup, cursor: ColumnCursor): Chunk {
    const { column, element } = cursor.field;
    const { meta_data: metadata, file_path, crypto_metadata } = group.columns[column] ?? {};
    if (crypto_metadata) throw new FileProblem("it is encrypted");
    if (file_path) throw new FileProblem("it only lists the rows of other files");
    // Some writers give a dictionary's offset as 0 when there is none, or leave it out when there is.
    const data = Number(metadata?.data_page_offset);
    const start = Math.min(data || Infinity, Number(metadata?.dictionary_page_offset) || Infinity);
    const end = start + Number(metadata?.total_compressed_size);
    const isInside = start > 0 && start <= end && end <= this.footer.start;
    if (!metadata || metadata.type !== element.type || !isInside) {
      throw new FileProblem(`its footer does not match row group ${this.nextGroup}`);
    }
    return { cursor, metadata, start, end };
  }

  /** Each range is fetched by the file's path, where another file may lie by now. */
  private async checkUnchanged(): Promise<void> {
    const { file, footer, start } = this;
    if (file.whole || start.stamp === undefined) return;
    const stamp = await file.currentStamp?.();
    if (stamp === undefined || stamp === start.stamp) return;
    if (crc32(await readRange(file, footer.start, file.size), 0) === footer.crc) return;
    throw new FileProblem("it was changed while it was read");
  }
}

/** Chunks that lie together, as one range each. */
function neighbours(chunks: Chunk[]): { start: number; end: number; chunks: Chunk[] }[] {
  const ranges: ReturnType<typeof neighbours> = [];
  for (const chunk of chunks.sort((a, b) => a.start - b.start)) {
    const last = ranges.at(-1);
    if (last && chunk.start - last.end <= MAX_GAP_BYTES) {
      last.end = Math.max(last.end, chunk.end);
      last.chunks.push(chunk);
    } else ranges.push({ start: chunk.start, end: chunk.end, chunks: [chunk] });
  }
  return ranges;
}

const REPLACE = "Put a sound copy in its place, or move it away.";

/** A failure of the storage passes as it is. A restart may get past either, as when a copy is finished. */
function explained(file: InputFile): (error: unknown) => never {
  return (error) => {
    throw error instanceof FileProblem ? unreadable(file, error, REPLACE) : error;
  };
}

function unreadable({ path }: InputFile, cause: unknown, remedy: string): Error {
  return new Error(`Cannot read ${path}: ${printable(messageOf(cause))}. ${remedy}`, { cause });
}
