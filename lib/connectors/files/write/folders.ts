import { hasCode, storageFor, type Storage } from "../../../storage";
import { forEachConcurrently } from "../../../storage/concurrently";
import { isIgnored } from "../read/listing";
import { folderOf, type Part } from "./part-file";
import { nextSequence } from "./part-names";

/** The names of the part files in a directory and its buckets. */
export async function partsBelow(storage: Storage, directory: string): Promise<string[]> {
  const found: string[] = [];
  const select = (names: readonly string[]) => {
    const isPart = (name: string) => nextSequence([name]) > 0;
    for (const name of names) if (isPart(name)) found.push(name);
    return names.filter((name) => !isPart(name) && !isIgnored(name));
  };
  try {
    await storage.walk(directory, { select, keep: () => false });
  } catch (error) {
    // A folder of someone else's, such as lost+found, must not stop the sink.
    if (!hasCode(error, "EACCES")) throw error;
  }
  return found;
}

export function byBucket(parts: readonly Part[]): Map<string | undefined, Part[]> {
  const groups = new Map<string | undefined, Part[]>();
  for (const part of parts) {
    if (!groups.get(part.bucket)?.push(part)) groups.set(part.bucket, [part]);
  }
  return groups;
}

/** Makes the folders of these files' buckets. Returns the directories that gained an entry. */
export async function makeFolders(directory: string, parts: readonly Part[]): Promise<Set<string>> {
  const parents = new Set<string>();
  for (const bucket of byBucket(parts).keys()) {
    if (bucket === undefined) continue;
    const changed = await storageFor(directory).makeDirectory(folderOf(directory, { bucket }));
    for (const parent of changed) parents.add(parent);
  }
  return parents;
}

export function syncDirectories(directories: Iterable<string>): Promise<void> {
  return forEachConcurrently(new Set(directories), (each) => storageFor(each).syncDirectory(each));
}
