import type { StoredSection } from "./manifest";
import { NetChanges } from "./net-changes";
import { inTurns, openStateFile, writeStateFile, type StateFile } from "./state-file";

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

  const open = (file: StateFile) => openStateFile(directory, file, signal);
  const changes = new NetChanges();
  try {
    for (const file of later)
      for await (const slice of inTurns(await open(file), signal)) changes.add(slice);
    const slices = mergesAll ? changes.appliedTo(await open(base)) : changes.slices();
    const merged = await writeStateFile(directory, inTurns(slices, signal), signal);
    return { ...section, files: mergesAll ? [merged] : [base, merged] };
  } finally {
    changes.discard();
  }
}
