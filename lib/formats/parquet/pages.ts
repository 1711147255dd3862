import type { ColumnMetaData, Compressors, Encoding } from "hyparquet";
import { crc32 } from "../text/position";
import type { Field } from "./footer";
import type { Library } from "./library";

type Header = ReturnType<Library["parquetHeader"]>;

/** A page has an entry for each value, null and empty list. Levels say which an entry is. */
export interface Page {
  readonly entries: number;
  /** Empty if the field's highest level is 0. */
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
  /** How many entries are values. */
  readonly count: number;
  /** The values as they are stored, or with `indexes` the chunk's dictionary. */
  readonly values: ArrayLike<unknown>;
  readonly indexes?: Uint32Array;
}

const NO_LEVELS = new Uint8Array(0);

/** Decodes one column of one row group, a page at a time. Throws where the bytes make no sense. */
export function* pagesOf(
  chunk: Buffer,
  metadata: ColumnMetaData,
  field: Field,
  library: Library,
  compressors: Compressors,
): Generator<Page, undefined> {
  const input = { view: new DataView(chunk.buffer, chunk.byteOffset, chunk.length), offset: 0 };
  const unpack: Unpack = (bytes, length) =>
    length === 0 ? NO_LEVELS : library.decompressPage(bytes, length, metadata.codec, compressors);
  let dictionary: ArrayLike<unknown> | undefined;

  for (let left = Number(metadata.num_values); left !== 0;) {
    const header = library.parquetHeader(input);
    const body = part(chunk, input.offset, header.compressed_page_size);
    input.offset += body.length;
    if (header.crc !== undefined && header.crc >>> 0 !== crc32(body, 0)) {
      throw new Error("a page does not match its checksum");
    }
    if (header.type === "INDEX_PAGE") continue;
    if (header.type === "DICTIONARY_PAGE") {
      const bytes = unpack(body, header.uncompressed_page_size);
      dictionary = decode(
        bytes,
        "PLAIN",
        header.dictionary_page_header!.num_values,
        field,
        library,
      );
      continue;
    }
    const { num_values: entries, encoding } =
      header.data_page_header ?? header.data_page_header_v2!;
    if (!(entries >= 0 && entries <= left)) throw new Error("a page has a wrong count");
    left -= entries;
    const sections = (header.data_page_header ? splitV1 : splitV2)(body, header, unpack, field);
    const repetitions = levelsOf(sections[0], field.repetition, entries);
    const definitions = levelsOf(sections[1], field.definition, entries);
    let count = entries;
    for (let index = 0; index < definitions.length; index++)
      if (definitions[index] !== field.definition) count--;
    const levels = { entries, definitions, repetitions, count };
    const bytes = sections[2];
    if (count === 0 || !encoding.endsWith("_DICTIONARY")) {
      yield { ...levels, values: decode(bytes, encoding, count, field, library) };
    } else {
      if (!dictionary) throw new Error("a dictionary is missing");
      const indexes = new Uint32Array(count);
      readRuns(bytes.subarray(1), bytes[0], dictionary.length - 1, indexes);
      yield { ...levels, values: dictionary, indexes };
    }
  }
}

type Unpack = (bytes: Uint8Array, length: number) => Uint8Array;
type Sections = [repetitions: Uint8Array, definitions: Uint8Array, values: Uint8Array];

/** All is packed together, and each section of levels starts with its length. */
function splitV1(body: Uint8Array, header: Header, unpack: Unpack, field: Field): Sections {
  let rest = unpack(body, header.uncompressed_page_size);
  function levels(highest: number, encoding: Encoding): Uint8Array {
    if (highest === 0) return NO_LEVELS;
    if (encoding !== "RLE") throw new Error(`levels in the encoding ${encoding} are not supported`);
    const section = prefixed(rest);
    rest = rest.subarray(4 + section.length);
    return section;
  }
  const page = header.data_page_header!;
  const repetitions = levels(field.repetition, page.repetition_level_encoding);
  return [repetitions, levels(field.definition, page.definition_level_encoding), rest];
}

/** Only the values are packed, and the header has the lengths. */
function splitV2(body: Uint8Array, header: Header, unpack: Unpack): Sections {
  const page = header.data_page_header_v2!;
  const repetitions = part(body, 0, page.repetition_levels_byte_length);
  const definitions = part(body, repetitions.length, page.definition_levels_byte_length);
  const start = repetitions.length + definitions.length;
  const values = body.subarray(start);
  const length = header.uncompressed_page_size - start;
  return [repetitions, definitions, page.is_compressed ? unpack(values, length) : values];
}

function levelsOf(bytes: Uint8Array, highest: number, entries: number): Uint8Array {
  if (highest === 0) return NO_LEVELS;
  return readRuns(bytes, 32 - Math.clz32(highest), highest, new Uint8Array(entries));
}

function decode(
  bytes: Uint8Array,
  encoding: Encoding,
  count: number,
  { element }: Field,
  library: Library,
): ArrayLike<unknown> {
  if (count === 0) return [];
  if (encoding === "RLE") {
    if (element.type !== "BOOLEAN") throw new Error("a page has a wrong encoding");
    return Array.from(readRuns(prefixed(bytes), 1, 1, new Uint8Array(count)), Boolean);
  }
  // In a buffer of their own, the values are aligned, and a wrong length cannot reach past them.
  const own = new Uint8Array(bytes);
  const page = { num_values: count, encoding };
  const column = { type: element.type, element, schemaPath: [] };
  return library.readDataPage(own, page as never, column as never).dataPage;
}

/**
 * Fills `output` from Parquet's mix of repeated and bit-packed runs. hyparquet's own decoder trusts
 * the length of a run, so a damaged one can exhaust the heap.
 */
function readRuns<Output extends Uint8Array | Uint32Array>(
  bytes: Uint8Array,
  width: number,
  highest: number,
  output: Output,
): Output {
  if (!(width <= 32)) throw new Error("a page has a wrong bit width");
  const mask = 2 ** width - 1;
  let offset = 0;
  let greatest = 0;
  for (let filled = 0; filled < output.length;) {
    let header = 0;
    for (let factor = 1, byte = 0x80; byte & 0x80; factor *= 128) {
      if (offset >= bytes.length || factor > 2 ** 28) throw new Error("a page ends too early");
      byte = bytes[offset++];
      header += (byte & 0x7f) * factor;
    }
    const isPacked = header % 2 === 1;
    const length = isPacked ? (header - 1) * 4 : header / 2;
    const end = Math.min(filled + length, output.length);
    const needed = Math.ceil(((isPacked ? end - filled : 1) * width) / 8);
    const run = part(bytes, offset, needed);
    for (let index = filled, bit = 0; index < end; index++, bit += width) {
      const at = bit >>> 3;
      const shift = bit & 7;
      // A byte past the end is undefined, which counts as 0 here.
      let bits = run[at];
      if (shift + width > 8) bits |= (run[at + 1] << 8) | (run[at + 2] << 16) | (run[at + 3] << 24);
      bits >>>= shift;
      if (shift + width > 32) bits |= run[at + 4] << (32 - shift);
      const value = (bits & mask) >>> 0;
      if (value > greatest) greatest = value;
      if (!isPacked) {
        output.fill(value, filled, end);
        break;
      }
      output[index] = value;
    }
    offset += isPacked ? (length * width) / 8 : needed;
    filled = end;
  }
  if (output.length > 0 && greatest > highest) throw new Error("a level or an index is too high");
  return output;
}

function prefixed(bytes: Uint8Array): Uint8Array {
  return part(bytes, 4, Buffer.from(part(bytes, 0, 4)).readUInt32LE());
}

function part(bytes: Uint8Array, start: number, length: number): Uint8Array {
  if (!(length >= 0 && start + length <= bytes.length)) throw new Error("a page ends too early");
  return bytes.subarray(start, start + length);
}
