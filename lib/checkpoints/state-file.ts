import { createHash, randomBytes } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { setImmediate as nextTurn } from "node:timers/promises";
import { hasCode, removeFile, syncFile, writeAll } from "../storage/durable-files";
import { damage } from "./errors";

export const STATE_FILE = /^state-[0-9a-f]{12}\.tsv$/;
/** How much is read or written before the job gets a turn. */
export const SLICE_BYTES = 256 * 1024;

/** A file of lines that never changes once it is written. */
export interface StateFile {
  readonly name: string;
  readonly bytes: number;
  readonly lines: number;
  readonly sha256: string;
}

/** Lines, in slices that are each a moment's work. */
export type Slices = Iterable<readonly string[]> | AsyncIterable<readonly string[]>;

export async function writeStateFile(
  directory: string,
  slices: Slices,
  signal: AbortSignal,
): Promise<StateFile> {
  const name = `state-${randomBytes(6).toString("hex")}.tsv`;
  return { name, ...(await writeNewFile(join(directory, name), slices, signal)) };
}

/** Resolves when the lines are on disk. If it fails, the file is gone. */
export async function writeNewFile(
  path: string,
  slices: Slices,
  signal: AbortSignal,
): Promise<Omit<StateFile, "name">> {
  signal.throwIfAborted();
  const fd = fs.openSync(path, "wx");
  try {
    const summary = await summarize(slices, signal, (bytes) => writeAll(fd, bytes));
    await syncFile(fd);
    signal.throwIfAborted();
    return summary;
  } catch (error) {
    removeFile(path);
    throw error;
  } finally {
    fs.closeSync(fd);
  }
}

/** What a file of these lines would be. `write` gets its content. */
export async function summarize(
  slices: Slices,
  signal: AbortSignal,
  write?: (bytes: Uint8Array) => void,
): Promise<Omit<StateFile, "name">> {
  const hash = createHash("sha256");
  let [bytes, lines] = [0, 0];
  for await (const slice of slices) {
    if (slice.length === 0) continue;
    if (bytes > 0) await giveWay(signal);
    const content = Buffer.from(`${slice.join("\n")}\n`);
    hash.update(content);
    write?.(content);
    bytes += content.length;
    lines += slice.length;
  }
  return { bytes, lines, sha256: hash.digest("hex") };
}

/** Throws at the end if the file is damaged, so nothing that it gave may be used before then. */
export function* readStateFile(directory: string, file: StateFile): Generator<string[]> {
  const decoder = new StringDecoder();
  let unfinished = "";
  for (const chunk of chunksOf(directory, file)) {
    const lines = decoder.write(chunk).split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop()!;
    yield lines;
  }
}

/** Rejects if the file is missing or damaged. */
export async function verifyStateFile(directory: string, file: StateFile, signal: AbortSignal): Promise<void> {
  for (const _ of chunksOf(directory, file)) await giveWay(signal);
}

function* chunksOf(directory: string, file: StateFile): Generator<Buffer> {
  const fd = openStateFile(directory, file);
  try {
    const hash = createHash("sha256");
    const buffer = Buffer.allocUnsafe(SLICE_BYTES);
    let bytes = 0;
    for (let count; (count = fs.readSync(fd, buffer, 0, buffer.length, bytes)) > 0;) {
      bytes += count;
      hash.update(buffer.subarray(0, count));
      yield buffer.subarray(0, count);
    }
    if (bytes !== file.bytes)
      throw damage(directory, `${file.name} has ${bytes} bytes instead of ${file.bytes}`);
    if (hash.digest("hex") !== file.sha256)
      throw damage(directory, `${file.name} does not match its checksum`);
  } finally {
    fs.closeSync(fd);
  }
}

function openStateFile(directory: string, { name }: StateFile): number {
  if (!STATE_FILE.test(name)) throw damage(directory, `"${name}" is no name for a state file`);
  try {
    return fs.openSync(join(directory, name), "r");
  } catch (error) {
    throw hasCode(error, "ENOENT") ? damage(directory, `${name} is missing`) : error;
  }
}

/** Lets the job run between two slices. */
export async function* inTurns<T>(slices: Iterable<T>, signal: AbortSignal): AsyncGenerator<T> {
  let isFirst = true;
  for (const slice of slices) {
    if (!isFirst) await giveWay(signal);
    isFirst = false;
    yield slice;
  }
}

async function giveWay(signal: AbortSignal): Promise<void> {
  await nextTurn();
  signal.throwIfAborted();
}
