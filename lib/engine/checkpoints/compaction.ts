import { entryOf, inSlices } from "./lines";
import type { StoredSection } from "./manifest";
import { readStateFile, writeStateFile, type StateFile } from "./state-file";

const MOST_FILES = 16;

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
  const outweighs = (measure: "bytes" | "lines"): boolean =>
    later.reduce((sum, file) => sum + file[measure], 0) >= base[measure];
  const mergesAll = later.length > 1 && (outweighs("bytes") || outweighs("lines"));
  if (!mergesAll && section.files.length < MOST_FILES) return section;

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
      const { id, value } = entryOf(line);
      if (value !== undefined) {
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
    const placed = new Set<string>();
    for await (const slice of base) {
      const kept: string[] = [];
      for (const line of slice) {
        const { id, value } = entryOf(line);
        if (this.removed.has(id)) continue;
        const changed = this.lines.get(id);
        // A base that began as changes may hold an id twice, or remove it.
        if (changed !== undefined && value !== undefined) placed.add(id);
        else if (changed !== undefined) placed.delete(id);
        kept.push(value === undefined ? line : (changed ?? line));
      }
      yield kept;
    }
    yield* inSlices(this.linesNotIn(placed));
  }

  private *linesNotIn(ids: ReadonlySet<string>): Generator<string> {
    for (const [id, line] of this.lines) if (!ids.has(id)) yield line;
  }
}
