import { createHash, randomBytes } from "node:crypto";
import type { Section } from "../state/snapshot/section";
import { hasCode, readFile, storageFor } from "../storage";
import type { Checkpoint } from "./checkpoint";
import { damage, refusal } from "./errors";
import { writeNewFile, type StateFile } from "./state-file";

// docs/checkpoint-format.md describes all this. Later releases must read what this one writes.

export const MANIFEST = "checkpoint.json";
export const UNFINISHED_MANIFEST = /^checkpoint-[0-9a-f]{12}\.tmp$/;
const FORMAT = "distributary-checkpoint";
/** The version that is written. All earlier ones are read. */
export const FORMAT_VERSION = 2;

export interface Manifest extends Checkpoint<StoredSection> {
  readonly savepoint: boolean;
  /** The version that it was read in. */
  readonly formatVersion?: number | undefined;
}

/** Its entries are what comes of applying the lines of the files, and then its own. */
export interface StoredSection extends Pick<Section, "name" | "scope" | "meta"> {
  readonly files: readonly StateFile[];
  readonly lines: readonly string[];
}

/** `undefined` if the directory has none. */
export async function readManifest(directory: string): Promise<Manifest | undefined> {
  const storage = storageFor(directory);
  let envelope: { format?: unknown; version?: unknown; sha256?: unknown; checkpoint?: Manifest };
  try {
    envelope = JSON.parse(String(await readFile(storage, storage.join(directory, MANIFEST)))) ?? {};
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    if ((error as Error).name !== "SyntaxError") throw error;
    throw damage(directory, `${MANIFEST} is cut short or is not JSON`);
  }
  const { format, version, sha256, checkpoint } = envelope;
  if (format !== FORMAT) throw damage(directory, `${MANIFEST} does not name the format ${FORMAT}`);
  checkFormatVersion(`The checkpoint in ${directory}`, version);
  if (!checkpoint || sha256 !== checksumOf(checkpoint))
    throw damage(directory, `${MANIFEST} does not match its checksum`);
  return { ...checkpoint, formatVersion: version as number };
}

export function checkFormatVersion(subject: string, version: unknown): void {
  if (Number.isInteger(version) && Number(version) >= 1 && Number(version) <= FORMAT_VERSION)
    return;
  throw refusal(
    `${subject} has format version ${JSON.stringify(version)}, but this release reads versions ` +
      `1 to ${FORMAT_VERSION}. Run the job with the release that wrote it.`,
  );
}

/**
 * Replaces the manifest in one step, once all that it names is on disk. `confirm` may throw to
 * prevent that step. Returns the manifest's size.
 */
export async function writeManifest(
  directory: string,
  manifest: Manifest,
  signal: AbortSignal,
  confirm?: () => Promise<void>,
): Promise<number> {
  const checkpoint = { ...manifest, formatVersion: undefined };
  const sha256 = checksumOf(checkpoint);
  const text = JSON.stringify({ format: FORMAT, version: FORMAT_VERSION, sha256, checkpoint });
  const storage = storageFor(directory);
  const target = storage.join(directory, MANIFEST);
  const unfinished = storage.join(directory, `checkpoint-${randomBytes(6).toString("hex")}.tmp`);
  const { bytes } = await writeNewFile(unfinished, [[text]], signal, target);
  if (filesOf(checkpoint).length > 0) await storage.syncDirectory(directory);
  signal.throwIfAborted();
  await confirm?.();
  signal.throwIfAborted();
  await storage.commit(unfinished, target);
  await storage.syncDirectory(directory);
  signal.throwIfAborted();
  return bytes;
}

export function filesOf(checkpoint: Checkpoint<StoredSection> | undefined): StateFile[] {
  return (checkpoint?.operators ?? []).flatMap(({ sections }) =>
    sections.flatMap(({ files }) => files),
  );
}

function checksumOf(checkpoint: Manifest): string {
  return createHash("sha256").update(JSON.stringify(checkpoint)).digest("hex");
}
