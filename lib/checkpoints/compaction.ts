import { idFieldOf, inSlices } from "./lines";
import type { StoredSection } from "./manifest";
import { readStateFile, writeStateFile, type StateFile } from "./state-file";

const MOST_FILES = 16;
const LEAST_BYTES = 256 * 1024;

/**
 * Merges a section's files when that is due. All become one when the changes outweigh the first, so
 * the cost is in proportion to what was written. When they are merely many, the first stays.
 */
export async function compactSection(
  directory: string,
  section: StoredSection,
  signal: AbortSignal,
): Promise<StoredSection> {
  const [base, ...later] = section.files;
  if (later.length === 0) return section;
  const changed = (measure: "bytes" | "lines"): number =>
    later.reduce((sum, file) => sum + file[measure], 0);
  const mergesAll = changed("bytes") >= base.bytes || changed("lines") >= base.lines;
  const isWorthwhile = mergesAll && later.length > 1 && changed("bytes") >= LEAST_BYTES;
  if (!isWorthwhile && section.files.length < MOST_FILES) return section;

  const read = (file: StateFile) => readStateFile(directory, file, signal);
  const changes = new NetChanges();
  for (const file of later) for await (const slice of read(file)) changes.add(slice);
  const slices = mergesAll ? changes.appliedTo(read(base)) : changes.slices();
  const merged = await writeStateFile(directory, slices, signal);
  return { ...section, files: mergesAll ? [merged] : [base, merged] };
}

/** The effect of many lines, on the order of entries too, with each id set once at most. */
class NetChanges {
  private readonly removed = new Set<string>();
  private readonly lines = new Map<string, string>();

  add(lines: readonly string[]): void {
    for (const line of lines) {
      const id = idFieldOf(line);
      if (id.length < line.length) {
        this.lines.set(id, line);
      } else {
        this.removed.add(id);
        this.lines.delete(id);
      }
    }
  }

  slices(): Iterable<string[]> {
    return inSlices(this.removed, this.lines.values());
  }

  /** The base is streamed, so memory follows the changes. It uses them up. */
  async *appliedTo(base: AsyncIterable<string[]>): AsyncGenerator<string[]> {
    const { lines, removed } = this;
    for await (const slice of base) {
      const kept: string[] = [];
      for (const line of slice) {
        const id = idFieldOf(line);
        if (removed.has(id)) continue;
        kept.push(lines.get(id) ?? line);
        lines.delete(id);
      }
      yield kept;
    }
    yield* inSlices(lines.values());
  }
}
