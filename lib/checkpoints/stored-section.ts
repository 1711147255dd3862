import type { Entry, Section } from "../state/snapshot/section";
import { entryOf, inSlices, linesOf } from "./lines";
import type { StoredSection } from "./manifest";
import { NetChanges } from "./net-changes";
import { inTurns, openStateFile, summarize, writeStateFile } from "./state-file";

/** Up to this many characters of a section stay in the manifest, which saves a file and its sync. */
const MOST_INLINE = 2048;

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
  const { entries } = section;
  const { files, lines } = complete ? { files: [], lines: [] } : earlier!;
  if (fitsInline(lines, entries)) return { ...head, files, lines: [...lines, ...linesOf(entries)] };

  const slices = () => inSlices(lines, linesOf(entries));
  const first = earlier?.files[0];
  const isUnchanged =
    complete &&
    first !== undefined &&
    (!Array.isArray(entries) || first.lines === entries.length) &&
    first.sha256 === (await summarize(slices(), signal)).sha256;
  const file = isUnchanged ? first : await writeStateFile(directory, slices(), signal);
  return { ...head, files: [...files, file], lines: [] };
}

/**
 * Verifies the section's files. They are read again whenever the entries are iterated, which must be
 * before a later checkpoint removes them.
 */
export async function loadSection(
  directory: string,
  { files, lines, ...head }: StoredSection,
  signal: AbortSignal,
): Promise<Section> {
  const opened: Iterable<string[]>[] = [];
  for (const file of files) opened.push(await openStateFile(directory, file, signal));
  const [base = [], ...later] = opened;
  let onDisk: NetChanges | undefined;
  function* read(): Generator<Entry> {
    const changes = onDisk ?? new NetChanges();
    if (!onDisk) {
      for (const file of later) for (const slice of file) changes.add(slice);
      changes.add(lines);
      if (changes.isOnDisk) onDisk = changes;
    }
    for (const slice of changes.appliedTo(base)) yield* slice.map(entryOf);
  }
  return { ...head, complete: true, entries: { [Symbol.iterator]: read } };
}

/** The entries that come of some changes. The result takes the place of `entries`. */
export async function applied(
  entries: Iterable<Entry>,
  changes: Iterable<Entry>,
  signal: AbortSignal,
): Promise<Iterable<Entry>> {
  const result = entries instanceof ChangedEntries ? entries : new ChangedEntries(entries);
  for await (const slice of inTurns(inSlices(linesOf(changes)), signal)) result.changes.add(slice);
  return result;
}

class ChangedEntries implements Iterable<Entry> {
  readonly changes = new NetChanges();

  constructor(private readonly base: Iterable<Entry>) {}

  *[Symbol.iterator](): Generator<Entry> {
    for (const slice of this.changes.appliedTo(inSlices(linesOf(this.base))))
      yield* slice.map(entryOf);
  }
}

function fitsInline(lines: readonly string[], entries: Iterable<Entry>): boolean {
  let size = lines.reduce((sum, line) => sum + line.length + 1, 0);
  for (const { id, value = "" } of entries)
    if ((size += id.length + value.length + 2) > MOST_INLINE) return false;
  return true;
}
