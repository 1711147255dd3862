import { hasCode, storageFor, type FileStatus, type ListedFile } from "../../../storage";
import { messageOf } from "../../../util/describe";

/** Hidden files, markers such as `_SUCCESS`, Office's locks, backups and unfinished downloads. */
const IGNORED =
  /^[._]|^~\$|~$|\.(tmp|part|partial|crdownload|inprogress)$|^(thumbs\.db|desktop\.ini)$/i;

/**
 * The files that the paths stand for, each once. Directories are listed in depth, by name, but for
 * a subdirectory whose absolute path is `excluded`. A file's path is as the user would write it: it
 * is the split's id, so a job can move with its files.
 */
export async function listFiles(
  paths: readonly string[],
  excluded: string | undefined,
): Promise<ListedFile[]> {
  const files = new Map<string, ListedFile>();
  const select = (names: readonly string[]) => sorted(names.filter((name) => !IGNORED.test(name)));
  for (const path of paths) {
    await checkReadable(path);
    for (const file of await storageFor(path).walk(path, { select, excluded })) {
      const key = absolute(file.path);
      if (!files.has(key)) files.set(key, file);
    }
  }
  return [...files.values()];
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

async function checkReadable(path: string): Promise<void> {
  const storage = storageFor(path);
  let status: FileStatus | undefined;
  try {
    status = await storage.stat(path);
    await storage.checkAccess(path, "read");
  } catch (cause) {
    const problem = hasCode(cause, "ENOENT")
      ? `there is no such file or directory (looked for ${absolute(path)}).`
      : messageOf(cause);
    const hint = /[*?]/.test(path) ? " Patterns are not expanded: pass a directory or a list." : "";
    throw new Error(`Cannot read ${path}: ${problem}${hint}`, { cause });
  }
  if (status?.kind !== "other") return;
  throw new Error(
    `Cannot read ${path}: it is neither a file nor a directory. Read a pipe as a Node stream.`,
  );
}
