import { createHash, randomBytes } from "node:crypto";
import { performance } from "node:perf_hooks";
import { StringDecoder } from "node:string_decoder";
import { setImmediate as nextTurn } from "node:timers/promises";
import { hasCode, storageFor } from "../storage";
import { damage } from "./errors";

export const STATE_FILE = /^state-[0-9a-f]{12}\.tsv$/;
/** How much is written before the job gets a turn. */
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
  const path = storageFor(directory).join(directory, name);
  return { name, ...(await writeNewFile(path, slices, signal)) };
}

/** Resolves when the lines are on disk. If it fails, the file is gone. A `target` stages it. */
export async function writeNewFile(
  path: string,
  slices: Slices,
  signal: AbortSignal,
  target?: string,
): Promise<Omit<StateFile, "name">> {
  signal.throwIfAborted();
  const storage = storageFor(path);
  const output = storage.create(path, target);
  try {
    const summary = await summarize(slices, signal, (bytes) => {
      output.append(bytes);
      return storage.backlog();
    });
    await output.sync();
    signal.throwIfAborted();
    return summary;
  } catch (error) {
    await storage.remove(path);
    throw error;
  } finally {
    output.close();
  }
}

/** What a file of these lines would be. `write` gets its content. */
export async function summarize(
  slices: Slices,
  signal: AbortSignal,
  write?: (bytes: Uint8Array) => Promise<void> | undefined,
): Promise<Omit<StateFile, "name">> {
  const hash = createHash("sha256");
  let [bytes, lines] = [0, 0];
  for await (const slice of slices) {
    if (slice.length === 0) continue;
    if (bytes > 0) await giveWay(signal);
    const content = Buffer.from(`${slice.join("\n")}\n`);
    hash.update(content);
    await write?.(content);
    bytes += content.length;
    lines += slice.length;
  }
  return { bytes, lines, sha256: hash.digest("hex") };
}

/**
 * Verifies a file, and returns its lines in slices. Each iteration reads the file again, without
 * waiting, and throws at the end if it has been damaged since.
 */
export async function openStateFile(
  directory: string,
  file: StateFile,
  signal: AbortSignal,
): Promise<Iterable<string[]>> {
  const { name } = file;
  if (!STATE_FILE.test(name)) throw damage(directory, `"${name}" is no name for a state file`);
  const storage = storageFor(directory);
  try {
    const chunks = await storage.fetch(storage.join(directory, name));
    const reading = verified(directory, file, chunks);
    try {
      while (!reading.next().done) await giveWay(signal);
    } finally {
      reading.return(undefined);
    }
    return { [Symbol.iterator]: () => linesIn(verified(directory, file, chunks)) };
  } catch (error) {
    throw hasCode(error, "ENOENT") ? damage(directory, `${name} is missing`) : error;
  }
}

function* verified(
  directory: string,
  file: StateFile,
  chunks: Iterable<Buffer>,
): Generator<Buffer> {
  const hash = createHash("sha256");
  let bytes = 0;
  for (const chunk of chunks) {
    bytes += chunk.length;
    hash.update(chunk);
    yield chunk;
  }
  if (bytes !== file.bytes)
    throw damage(directory, `${file.name} has ${bytes} bytes instead of ${file.bytes}`);
  if (hash.digest("hex") !== file.sha256)
    throw damage(directory, `${file.name} does not match its checksum`);
}

function* linesIn(chunks: Iterable<Buffer>): Generator<string[]> {
  const decoder = new StringDecoder();
  let unfinished = "";
  for (const chunk of chunks) {
    const lines = decoder.write(chunk).split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop()!;
    yield lines;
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

/** The job waits no longer than this, and a slice, for its turn. */
const LONGEST_TURN_MS = 25;
let turnEndsAt = 0;

/** A turn is as long as the job's was, or a busy job would change its state faster than that is saved. */
async function giveWay(signal: AbortSignal): Promise<void> {
  const pausedAt = performance.now();
  if (pausedAt >= turnEndsAt) {
    await nextTurn();
    const now = performance.now();
    turnEndsAt = now + Math.min(now - pausedAt, LONGEST_TURN_MS);
  }
  signal.throwIfAborted();
}
