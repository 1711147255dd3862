import fs from "node:fs";
import { join } from "node:path";
import { removeFile } from "../../../storage/durable-files";
import type { Part } from "./part-file";
import { finishedName } from "./part-names";

/**
 * Gives a file its finished name. Doing so twice is harmless. Returns `false` if the directory has
 * the file under neither name.
 */
export function publish(directory: string, { name, bytes }: Part): boolean {
  const [from, to] = [join(directory, name), join(directory, finishedName(name))];
  const [size, finishedSize] = [sizeOf(from), sizeOf(to)];
  if (size === undefined) return finishedSize !== undefined;
  if (size !== bytes) {
    throw new Error(`${from} has ${size} bytes, but ${bytes} were written to it and committed.`);
  }
  if (finishedSize === undefined) fs.renameSync(from, to);
  // Both are there if a backup was copied over the directory.
  else if (finishedSize >= bytes) removeFile(from);
  else throw new Error(`${to} is in the way of ${from}. Move it away.`);
  return true;
}

export function sizeOf(path: string): number | undefined {
  return fs.statSync(path, { throwIfNoEntry: false })?.size;
}
