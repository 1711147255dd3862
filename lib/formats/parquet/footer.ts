import type { RowGroup, SchemaElement } from "hyparquet";
import { messageOf } from "../../util/describe";
import type { InputFile } from "../format";
import { crc32 } from "../text/position";
import type { Library } from "./library";

/** What is wrong with a file's bytes, as opposed to a failure to fetch them. */
export class FileProblem extends Error {}

/** A field of a file's schema. */
export interface Field {
  readonly element: SchemaElement;
  readonly path: readonly string[];
  readonly children: readonly Field[];
  /** How many fields on the path to this one, itself included, are optional or repeated. */
  readonly definition: number;
  /** How many of those are repeated. */
  readonly repetition: number;
  /** For a field without children, the index of its chunk in each row group. */
  readonly column: number;
}

export interface Footer {
  readonly root: Field;
  readonly groups: readonly RowGroup[];
  readonly rows: number;
  /** Where it starts in the file. */
  readonly start: number;
  readonly crc: number;
}

const MAGIC = "PAR1";
/** The footer's length, and the magic word. */
const TRAILER_BYTES = 8;
/** Most footers come with the first read. */
const TAIL_BYTES = 64 * 1024;
const MAX_DEPTH = 100;

export async function readFooter(file: InputFile, library: Library): Promise<Footer> {
  const { size } = file;
  if (size === 0) throw new FileProblem("it is empty, which no Parquet file is");
  const tail = await readRange(file, Math.max(0, size - TAIL_BYTES), size);
  const magic = tail.subarray(-MAGIC.length).toString("latin1");
  if (magic === "PARE") throw new FileProblem("it is encrypted");
  if (magic !== MAGIC || size < MAGIC.length + TRAILER_BYTES) {
    const head = await readRange(file, 0, Math.min(size, MAGIC.length));
    throw new FileProblem(
      head.toString("latin1") === MAGIC
        ? "it has no footer, so it was cut short or is still being written"
        : "it is not a Parquet file",
    );
  }
  const length = tail.readUInt32LE(tail.length - TRAILER_BYTES) + TRAILER_BYTES;
  const start = size - length;
  if (start < MAGIC.length) throw new FileProblem("its footer is damaged");
  const bytes = length <= tail.length ? tail.subarray(-length) : await readRange(file, start, size);
  try {
    const metadata = library.parquetMetadata(bytes, { geoparquet: false });
    const { schema, row_groups: groups, num_rows: declared } = metadata;
    const isCount = (rows: unknown) => typeof rows === "bigint" && rows >= 0n;
    if (!groups.every((group) => isCount(group.num_rows))) throw new Error("a count is missing");
    const rows = groups.reduce((sum, group) => sum + group.num_rows, 0n);
    // Some writers leave the total at 0.
    if (declared !== 0n && declared !== rows) throw new Error("the counts of rows do not agree");
    return { root: treeOf(schema), groups, rows: Number(rows), start, crc: crc32(bytes, 0) };
  } catch (cause) {
    throw new FileProblem(`its footer is damaged (${messageOf(cause)})`, { cause });
  }
}

export async function readRange(file: InputFile, start: number, end: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  if (file.whole) chunks.push((await file.whole()).subarray(start, end));
  else if (end > start) {
    const input = file.read({ start, end, chunkBytes: Math.min(end - start, 2 ** 30) });
    try {
      for await (const chunk of input) chunks.push(chunk);
    } finally {
      await input.close();
    }
  }
  const bytes = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  if (bytes.length < end - start) throw new FileProblem("it became shorter while it was read");
  return bytes;
}

/** The footer lists the fields depth first. */
function treeOf(schema: readonly SchemaElement[]): Field {
  let next = 0;
  let columns = 0;
  function take(parent: Field | undefined): Field {
    const element = schema[next++];
    if (element?.name === undefined) throw new Error("a field is missing");
    if (parent && !element.repetition_type) throw new Error("a field has no repetition");
    if (parent && parent.path.length >= MAX_DEPTH) throw new Error("the fields nest too deeply");
    const children: Field[] = [];
    const field = {
      element,
      children,
      path: parent ? [...parent.path, element.name] : [],
      definition: parent ? parent.definition + Number(element.repetition_type !== "REQUIRED") : 0,
      repetition: parent ? parent.repetition + Number(element.repetition_type === "REPEATED") : 0,
      column: parent && element.type && !element.num_children ? columns++ : -1,
    };
    while (children.length < (element.num_children ?? 0)) children.push(take(field));
    return field;
  }
  const root = take(undefined);
  if (next < schema.length) throw new Error("a field belongs to no group");
  return root;
}
