import { ByteReader, ByteWriter } from "../../../exchange/batches/bytes";

/** Where the JVM keeps a section, numbered as in Section.java. */
export const Store = {
  /** Restored to the subtask that owns the key group. */
  KEYED: 0,
  /** Restored to every subtask, from one that wrote it. */
  SHARED: 1,
  /** Restored to every subtask, from all that wrote it. */
  UNION: 2,
} as const;
export type Store = (typeof Store)[keyof typeof Store];

/** The payload of a STATE frame: entries of one section and, if it is keyed, of one key group. */
export interface SectionPart {
  readonly store: Store;
  readonly name: string;
  /** The key group of the entries, or else the subtask that wrote them. */
  readonly owner: number;
  /** Whether the section's earlier entries are dropped first, in every key group. */
  readonly replaces: boolean;
  /** An entry without a value is deleted. */
  readonly entries: Iterable<{ readonly id: string; readonly value: string | undefined }>;
}

/** Parts are cut at about this size, so that the JVM never holds a large section twice. */
const PART_BYTES = 1 << 20;

/** Gives one payload or more. Each is valid until the next is asked for. */
export function* encodeSection(part: SectionPart): Generator<Buffer> {
  const out = new ByteWriter();
  const begin = (replaces: boolean) => {
    out.length = 0;
    out.uint8(part.store);
    out.uint8(Number(replaces));
    out.uint16(part.owner);
    out.utf8(part.name);
  };
  begin(part.replaces);
  for (const { id, value } of part.entries) {
    if (out.length > PART_BYTES) {
      yield out.bytes();
      begin(false);
    }
    out.text(id);
    out.optionalText(value);
  }
  yield out.bytes();
}

export function decodeSection(payload: Buffer): SectionPart {
  const input = new ByteReader(payload);
  const store = input.uint8() as Store;
  const replaces = input.uint8() !== 0;
  const owner = input.uint16();
  const name = input.text();
  const entries = [];
  while (!input.atEnd) entries.push({ id: input.text(), value: input.optionalText() });
  return { store, name, owner, replaces, entries };
}
