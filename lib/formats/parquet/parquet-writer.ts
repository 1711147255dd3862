import { gzipSync } from "node:zlib";
import type { ByteWriter, ParquetWriter } from "hyparquet-writer";
import type { FileEncoder, WriteFormat } from "../format";
import { parseColumns, type ColumnType } from "./column-types";
import { loadWriter } from "./library";
import type { ParquetWriteOptions } from "./options";
import { RowEncoder, type ParquetCells, type SchemaElement } from "./row-encoder";

/** Before packing. A row group waits in memory as objects, which take several times as much. */
const GROUP_BYTES = 4 * 2 ** 20;
const MAX_OPEN_FILES = 8;
/** The most that a column chunk adds in page headers and in the footer, besides its name. */
const BYTES_PER_CHUNK = 256;
const CODECS = { snappy: "SNAPPY", gzip: "GZIP", none: "UNCOMPRESSED" } as const;

export async function parquet(
  options: Pick<ParquetWriteOptions, "columns" | "compression">,
): Promise<WriteFormat<ParquetCells>> {
  const { ByteWriter, ParquetWriter } = await loadWriter();
  const columns = parseColumns("The option columns", options.columns);
  const rows = new RowEncoder(columns);
  // JSON is text already. The library learns what it is only for the footer, or would quote it again.
  const schema = rows.schema.map((element): SchemaElement =>
    element.converted_type === "JSON" ? { ...element, converted_type: "UTF8" } : element,
  );
  const codec = CODECS[options.compression ?? "snappy"];
  const compressors = { GZIP: (bytes: Uint8Array) => gzipSync(bytes) };
  const layout = {
    schema: rows.schema,
    columns: Array.from(columns, ([name, type]) => ({
      name,
      // The library would put whole documents into the footer.
      statistics: !holdsJson(type),
    })),
    bytesPerGroup: schema.reduce(
      (sum, { name }) => sum + BYTES_PER_CHUNK + Buffer.byteLength(name),
      0,
    ),
  };
  return {
    extension: "parquet",
    canContinue: false,
    maxOpenFiles: MAX_OPEN_FILES,
    encode: (value, bucket) => rows.encode(value, bucket),
    sizeOf: (row) => row.bytes,
    beginFile() {
      const writer = new ByteWriter();
      return new RowGroups(
        writer,
        new ParquetWriter({ writer, schema, codec, compressors }),
        layout,
      );
    },
  };
}

interface Layout {
  readonly schema: SchemaElement[];
  readonly columns: readonly { readonly name: string; readonly statistics: boolean }[];
  readonly bytesPerGroup: number;
}

/** Writes one file. Each `take` makes a row group. */
class RowGroups implements FileEncoder<ParquetCells> {
  private rows: ParquetCells[] = [];
  private room = 0;
  private groups = 0;
  /** A file ends when it has less room than this, or it would end in ever smaller row groups. */
  private leastRoom: number | undefined;

  constructor(
    private readonly output: ByteWriter,
    private readonly writer: ParquetWriter,
    private readonly layout: Layout,
  ) {}

  get reservedBytes(): number {
    return this.footerBytes + (this.leastRoom ?? 0);
  }

  /** With the schema, and the next row group. */
  private get footerBytes(): number {
    return (this.groups + 2) * this.layout.bytesPerGroup;
  }

  add(row: ParquetCells, bytesLeft: number): void {
    this.leastRoom ??= Math.min(GROUP_BYTES, bytesLeft / 8);
    this.room = Math.min(GROUP_BYTES, bytesLeft - this.footerBytes) - row.bytes;
    this.rows.push(row);
  }

  offer(row: ParquetCells): boolean {
    if (row.bytes > this.room) return false;
    this.room -= row.bytes;
    this.rows.push(row);
    return true;
  }

  take(isLast: boolean): Uint8Array {
    const { rows, writer, output, layout } = this;
    this.rows = [];
    // The library returns promises only for an output that flushes, which this one does not.
    if (rows.length > 0) {
      const columnData = layout.columns.map((column, index) => {
        const data = rows.map(({ cells }) => cells[index]);
        // A dictionary would take -0 and 0 for one value.
        const plain = hasNegativeZero(data) && { encoding: "PLAIN" as const };
        return { ...column, ...plain, data, offsetIndex: false };
      });
      void writer.write({ columnData, rowGroupSize: rows.length });
      this.groups++;
    }
    if (isLast) {
      writer.schema = layout.schema;
      void writer.finish();
    }
    const bytes = output.getBytes();
    output.index = 0;
    return bytes;
  }
}

function hasNegativeZero(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return Object.is(value, -0);
  if (ArrayBuffer.isView(value)) return false;
  return (Array.isArray(value) ? value : Object.values(value)).some(hasNegativeZero);
}

function holdsJson(type: ColumnType): boolean {
  if (type.kind === "list") return holdsJson(type.item);
  if (type.kind === "map") return holdsJson(type.key) || holdsJson(type.value);
  return type.kind === "group" ? [...type.fields.values()].some(holdsJson) : type.kind === "json";
}
