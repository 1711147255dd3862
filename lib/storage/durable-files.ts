import fs from "node:fs";
import { dirname, resolve } from "node:path";

// Every operation is looked up on `fs` when it is called, so that a test can make it fail.

/** Writes all the bytes at the file's current position: one call may take only some. */
export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) {
    const written = fs.writeSync(fd, bytes, done, bytes.length - done);
    if (written === 0) throw new Error("The file system accepts no more bytes.");
    done += written;
  }
}

/** Waits until what was written to the file is on disk. */
export function syncFile(fd: number): Promise<void> {
  return new Promise((done, fail) => fs.fsync(fd, (error) => (error ? fail(error) : done())));
}

/** The same for a file that is not open. */
export async function syncPath(path: string, flags = "r+"): Promise<void> {
  const fd = fs.openSync(path, flags);
  try {
    await syncFile(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** Waits until the directory's entries are on disk: the names that were made, changed or removed. */
export async function syncDirectory(directory: string): Promise<void> {
  // Windows cannot sync a directory, and some network and virtual file systems say the same.
  if (process.platform === "win32") return;
  try {
    await syncPath(directory, "r");
  } catch (error) {
    if (!hasCode(error, "EINVAL") && !hasCode(error, "ENOTSUP")) throw error;
  }
}

/** Makes a directory and its parents. Returns those that gained an entry, for `syncDirectory`. */
export function makeDirectory(directory: string): string[] {
  if (fs.statSync(directory, { throwIfNoEntry: false })?.isFile())
    throw new Error("it is a file, but must be a directory. Give another path.");
  const first = fs.mkdirSync(resolve(directory), { recursive: true });
  const changed: string[] = [];
  if (first === undefined) return changed;
  for (let made = resolve(directory); made.length >= first.length; made = dirname(made)) {
    changed.push(dirname(made));
  }
  return changed;
}

/** Removes a file, unless it is gone already. */
export function removeFile(path: string): void {
  try {
    fs.unlinkSync(path);
  } catch (error) {
    if (!hasCode(error, "ENOENT")) throw error;
  }
}

export function hasCode(error: unknown, code: string): boolean {
  return (error as NodeJS.ErrnoException | undefined)?.code === code;
}
