import { hasCode, storageFor, type FileStatus, type ListedFile } from "../../../storage";
import { messageOf } from "../../../util/describe";
import { parsePattern, type Pattern } from "./patterns";

/**
 * Hidden files, markers such as `_SUCCESS`, Office's locks, backups and unfinished downloads. As in
 * Spark, `_c0=1` is a partition.
 */
const IGNORED =
  /^\.|^_[^=]*$|^~\$|~$|\.(tmp|part|partial|crdownload|inprogress)$|^(thumbs\.db|desktop\.ini)$/i;

export const isIgnored = (name: string): boolean => IGNORED.test(name);

/** The least time between two listings, for each file in them. It leaves most time to reading. */
export const REST_MS_PER_FILE = 0.25;

/**
 * The files that the paths stand for, each once. Directories are listed in depth, by name, but for
 * a subdirectory whose absolute path is `excluded`. A file's path is as the user would write it: it
 * is the split's id, so a job can move with its files. A pattern must match a file, unless more
 * `mayCome`.
 */
export async function listFiles(
  paths: readonly string[],
  excluded: string | undefined,
  mayCome: boolean,
): Promise<ListedFile[]> {
  const files = new Map<string, ListedFile>();
  for (const path of paths) {
    const pattern = await patternAt(path);
    const root = pattern?.base ?? path;
    await checkReadable(root, mayCome || pattern !== undefined);
    const select = (names: readonly string[], above: readonly string[]) =>
      sorted(names.filter((name) => pattern?.admits([...above, name]) ?? !isIgnored(name)));
    const found = await storageFor(root).walk(root, { select, keep: pattern?.covers, excluded });
    if (pattern && found.length === 0 && !mayCome) {
      throw new Error(
        `Cannot read ${path}: no file has that name or matches it (looked in ${absolute(root)}).`,
      );
    }
    for (const file of found) {
      const key = absolute(file.path);
      if (!files.has(key)) files.set(key, file);
    }
  }
  return [...files.values()];
}

/** The pattern that a path is, unless something has that very name. */
export async function patternAt(path: string): Promise<Pattern | undefined> {
  // Some systems allow no wildcard in a name, and refuse the question.
  const status = await storageFor(path)
    .stat(path)
    .catch(() => undefined);
  return status ? undefined : parsePattern(path, isIgnored);
}

export function absolute(path: string): string {
  return storageFor(path).resolve(path);
}

/** Numbers count by their value, so `day-2` comes before `day-10`. The locale plays no part. */
function sorted(names: readonly string[]): string[] {
  const padded = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(20, "0"));
  return names
    .map((name) => `${padded(name)}\0${name}`)
    .sort()
    .map((key) => key.split("\0")[1]);
}

async function checkReadable(path: string, mayBeEmpty: boolean): Promise<void> {
  const storage = storageFor(path);
  let status: FileStatus | undefined;
  try {
    status = await storage.stat(path);
    await storage.checkAccess(path, "read");
  } catch (cause) {
    const problem = hasCode(cause, "ENOENT")
      ? `there is no such file or directory (looked for ${absolute(path)}).`
      : messageOf(cause);
    throw new Error(`Cannot read ${path}: ${problem}`, { cause });
  }
  // On S3 an empty directory cannot be told from a misspelt one.
  if (status === undefined && !mayBeEmpty)
    throw new Error(`Cannot read ${path}: there is no such object, and none below it.`);
  if (status?.kind !== "other") return;
  throw new Error(
    `Cannot read ${path}: it is neither a file nor a directory. Pipe it to standard input, and read "-".`,
  );
}
