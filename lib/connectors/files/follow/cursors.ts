// A followed log is several files, whose names shift as it is rotated. A cursor stays with one file
// by its identity. A file system gives a removed file's identity to the next, and a truncated file
// keeps its own, so the cursor also holds a mark of the content, which must still fit.

import { basename } from "node:path";
import type { FilePosition } from "../../../formats/format";
import { crc32 } from "../../../formats/text/position";
import { readFile, storageFor, type ListedFile } from "../../../storage";
import type { KnownFile, LogFile } from "./log-files";

const MARK_BYTES = 1024;

/** A file as it was last seen: its size and stamp, and checksums of its first and last bytes. */
export interface Mark {
  readonly size: number;
  readonly stamp: string;
  readonly head: number;
  readonly tail: number;
}

/** How far one file is read. Checkpoints store it. */
export interface Cursor extends KnownFile {
  readonly mark: Mark;
  /** Absent for a file that is not to be read, as one that was rotated before the job first started. */
  readonly position: FilePosition | undefined;
  /** All that the mark covers is read. */
  readonly isRead: boolean;
}

export interface Matching {
  readonly cursors: Cursor[];
  /** Cursors whose files were cut back or written anew in place. */
  readonly truncated: Cursor[];
  /** Cursors whose files are not to be found. */
  readonly gone: Cursor[];
}

/** Moves the cursors on to the files as they are now, and gives new files a cursor at `start`. */
export async function matchCursors(
  before: readonly Cursor[] | undefined,
  files: readonly LogFile[],
  start: FilePosition,
): Promise<Matching> {
  const free = new Map(files.map((file) => [file.status.identity, file]));
  const kept = new Map<Cursor, Cursor>();
  const keep = async (cursor: Cursor, file: LogFile) => {
    free.delete(file.status.identity);
    const { path, status } = file;
    const mark = status.stamp === cursor.mark.stamp ? cursor.mark : await markOf(file);
    const isRead = !cursor.position || (cursor.isRead && mark.size <= cursor.mark.size);
    kept.set(cursor, { ...cursor, path, identity: status.identity, mark, isRead });
  };
  for (const cursor of before ?? []) {
    const file = free.get(cursor.identity);
    const isReused = cursor.position === undefined && file?.path === cursor.home;
    if (file && !isReused && (await fits(cursor.mark, file))) await keep(cursor, file);
  }

  const [truncated, gone]: Cursor[][] = [[], []];
  for (const cursor of (before ?? []).filter((each) => !kept.has(each))) {
    const isTruncated =
      cursor.path === cursor.home && free.get(cursor.identity)?.path === cursor.path;
    const copy = await findCopy(cursor, [...free.values()], isTruncated);
    if (copy) await keep(cursor, copy);
    if (isTruncated) truncated.push(cursor);
    else if (!copy && cursor.position) gone.push(cursor);
  }

  const cursors = (before ?? []).flatMap((cursor) => kept.get(cursor) ?? []);
  for (const file of free.values()) {
    const { path, home, status, isListed } = file;
    // The log has not been rotated, so this is a copy of it, or no part of it at all.
    const unmoved = before?.find((each) => each.path === home && kept.get(each)?.path === home);
    if (unmoved && (await startAlike(file, kept.get(unmoved)!))) continue;
    const isForeign = before === undefined || (unmoved !== undefined && unmoved.mark.size > 0);
    const position = isForeign && !isListed && status.size > 0 ? undefined : start;
    const [identity, mark] = [status.identity, await markOf(file)];
    cursors.push({ path, home, identity, mark, position, isRead: !position || mark.size === 0 });
  }
  return { cursors, truncated, gone };
}

/** Whether the file still holds what it held when it was marked. */
export async function fits(mark: Mark, { path, status }: ListedFile): Promise<boolean> {
  if (status.stamp === mark.stamp) return true;
  if (status.size < mark.size) return false;
  const [head, tail] = await checksums(path, mark.size);
  return head === mark.head && tail === mark.tail;
}

/** The file that logrotate's `copytruncate` has made, or the same file in a directory that was copied. */
async function findCopy(
  { mark, path }: Cursor,
  files: readonly LogFile[],
  isTruncated: boolean,
): Promise<LogFile | undefined> {
  for (const file of mark.size === 0 ? [] : files) {
    if (isTruncated) {
      // The copy may lack the last lines that were seen.
      const isRotated = file.home === path && file.path !== path;
      const head = isRotated && (await checksum(file.path, 0, Math.min(mark.size, MARK_BYTES)));
      if (head === mark.head) return file;
    } else if (mark.size >= MARK_BYTES || basename(file.path) === basename(path)) {
      if (await fits(mark, file)) return file;
    }
  }
  return undefined;
}

async function startAlike({ path, status }: LogFile, other: Cursor): Promise<boolean> {
  const length = Math.min(status.size, other.mark.size, MARK_BYTES);
  if (length === 0) return status.size === 0;
  return (await checksum(path, 0, length)) === (await checksum(other.path, 0, length));
}

async function markOf({ path, status: { size, stamp } }: LogFile): Promise<Mark> {
  const [head, tail] = await checksums(path, size);
  return { size, stamp, head, tail };
}

async function checksums(path: string, size: number): Promise<[head: number, tail: number]> {
  const head = await checksum(path, 0, Math.min(size, MARK_BYTES));
  return [head, size <= MARK_BYTES ? head : await checksum(path, size - MARK_BYTES, size)];
}

async function checksum(path: string, start: number, end: number): Promise<number> {
  return end === 0 ? 0 : crc32(await readFile(storageFor(path), path, { start, end }), 0);
}
