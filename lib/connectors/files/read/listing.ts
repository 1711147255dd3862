import fs from "node:fs";
import { join, normalize, resolve } from "node:path";
import { hasCode } from "../../../storage/durable-files";
import { messageOf } from "../../../util/describe";

export interface ListedFile {
  /** As the user would write it. It is the split's id, so a job can move with its files. */
  readonly path: string;
  readonly stats: fs.Stats;
}

/** Hidden files, markers such as `_SUCCESS`, Office's locks, backups and unfinished downloads. */
const IGNORED =
  /^[._]|^~\$|~$|\.(tmp|part|partial|crdownload|inprogress)$|^(thumbs\.db|desktop\.ini)$/i;

/**
 * The files that the paths stand for, each once. Directories are listed in depth, by name, but for
 * a subdirectory whose absolute path is `excluded`.
 */
export async function listFiles(
  paths: readonly string[],
  excluded: string | undefined,
): Promise<ListedFile[]> {
  const files = new Map<string, ListedFile>();

  async function add(path: string, stats: fs.Stats, parents: readonly string[]): Promise<void> {
    if (stats.isFile() && !files.has(resolve(path))) files.set(resolve(path), { path, stats });
    if (!stats.isDirectory() || (parents.length > 0 && resolve(path) === excluded)) return;
    const real = await ifPresent(fs.promises.realpath(path));
    // A link may lead back up.
    if (real === undefined || parents.includes(real)) return;
    const all = (await ifPresent(fs.promises.readdir(path))) ?? [];
    const names = all.filter((name) => !IGNORED.test(name));
    const entries = sorted(names).map((name) => join(path, name));
    const found = await Promise.all(entries.map(statIfPresent));
    for (const [index, entry] of found.entries()) {
      if (entry) await add(entries[index], entry, [...parents, real]);
    }
  }

  for (const path of paths) await add(normalize(path), await statGiven(path), []);
  return [...files.values()];
}

/** Numbers count by their value, so `day-2` comes before `day-10`. The locale plays no part. */
function sorted(names: readonly string[]): string[] {
  const padded = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(20, "0"));
  return names
    .map((name) => `${padded(name)}\0${name}`)
    .sort()
    .map((key) => key.split("\0")[1]);
}

export function statIfPresent(path: string): Promise<fs.Stats | undefined> {
  return ifPresent(fs.promises.stat(path));
}

/** Others may remove a file or a folder at any moment. */
async function ifPresent<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    throw error;
  }
}

async function statGiven(path: string): Promise<fs.Stats> {
  let stats: fs.Stats;
  try {
    stats = await fs.promises.stat(path);
    await fs.promises.access(path, fs.constants.R_OK);
  } catch (cause) {
    const problem = hasCode(cause, "ENOENT")
      ? `there is no such file or directory (looked for ${resolve(path)}).`
      : messageOf(cause);
    const hint = /[*?]/.test(path) ? " Patterns are not expanded: pass a directory or a list." : "";
    throw new Error(`Cannot read ${path}: ${problem}${hint}`, { cause });
  }
  if (stats.isFile() || stats.isDirectory()) return stats;
  throw new Error(
    `Cannot read ${path}: it is neither a file nor a directory. Read a pipe as a Node stream.`,
  );
}
