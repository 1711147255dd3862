import type { Entry, Section } from "../state/snapshot/section";
import { entryOf, inSlices, linesOf } from "./lines";
import type { StoredSection } from "./manifest";
import { giveWay, readStateFile, summarize, writeStateFile } from "./state-file";

/** Up to this many characters of a section stay in the manifest, which saves a file and its sync. */
const MOST_INLINE = 2048;
const ENTRIES_PER_TURN = 10_000;

/**
 * Writes what the section adds to the earlier one, or all of it if it is complete and differs.
 * A section's first file sets each id once, and removes none.
 */
export async function storeSection(
  directory: string,
  section: Section,
  earlier: StoredSection | undefined,
  signal: AbortSignal,
): Promise<StoredSection> {
  const { name, scope, meta, complete } = section;
  const head = { name, scope, meta };
  if (!complete && !earlier?.files.length) {
    const whole = await applied(earlier?.lines.map(entryOf) ?? [], section.entries, signal);
    return storeSection(directory, { ...head, complete: true, entries: whole }, earlier, signal);
  }
  const entries = [...section.entries];
  const { files, lines } = complete ? { files: [], lines: [] } : earlier!;
  if (fitsInline(lines, entries)) return { ...head, files, lines: [...lines, ...linesOf(entries)] };

  const slices = () => inSlices(lines, linesOf(entries));
  const first = earlier?.files[0];
  const isUnchanged =
    complete &&
    first?.lines === entries.length &&
    first.sha256 === (await summarize(slices(), signal)).sha256;
  const file = isUnchanged ? first : await writeStateFile(directory, slices(), signal);
  return { ...head, files: [...files, file], lines: [] };
}

export async function loadSection(
  directory: string,
  { files, lines, ...head }: StoredSection,
  signal: AbortSignal,
): Promise<Section> {
  const entries = new Map<string, Entry>();
  for (const file of files) {
    for await (const slice of readStateFile(directory, file, signal))
      applyEntries(entries, slice.map(entryOf));
  }
  applyEntries(entries, lines.map(entryOf));
  return { ...head, complete: true, entries: [...entries.values()] };
}

/** An entry keeps its place when it changes, and goes to the end if it was removed in between. */
export function applyEntries(entries: Map<string, Entry>, changes: Iterable<Entry>): void {
  for (const entry of changes) {
    if (entry.value === undefined) entries.delete(entry.id);
    else entries.set(entry.id, entry);
  }
}

/** The entries that come of some changes. These may be many, so the job gets its turns. */
export async function applied(
  entries: Iterable<Entry>,
  changes: Iterable<Entry>,
  signal: AbortSignal,
): Promise<Entry[]> {
  const result = new Map<string, Entry>();
  const all = [...entries, ...changes];
  for (let from = 0; from < all.length; from += ENTRIES_PER_TURN) {
    if (from > 0) await giveWay(signal);
    applyEntries(result, all.slice(from, from + ENTRIES_PER_TURN));
  }
  return [...result.values()];
}

function fitsInline(lines: readonly string[], entries: readonly Entry[]): boolean {
  let size = lines.reduce((sum, line) => sum + line.length + 1, 0);
  return entries.every(
    ({ id, value = "" }) => (size += id.length + value.length + 2) <= MOST_INLINE,
  );
}
