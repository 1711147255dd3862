import { randomBytes } from "node:crypto";
import { storageFor } from "../storage";
import { mapSections, type Checkpoint } from "./checkpoint";
import { MARKER } from "./directory-store";
import { damage, explainFailure, refusal } from "./errors";
import { MANIFEST, readManifest, writeManifest, type Manifest } from "./manifest";
import { STATE_FILE } from "./state-file";
import { loadSection, storeSection } from "./stored-section";

const PREFIX = "savepoint-";

/** Makes the folder for a savepoint, so that a bad path is found before the job is disturbed. */
export function reserveSavepoint(parent: string, signal: AbortSignal): Promise<string> {
  const time = new Date().toISOString().replace(/[-:]|\.\d+/g, "");
  const storage = storageFor(parent);
  const path = storage.join(
    storage.resolve(parent),
    `${PREFIX}${time}-${randomBytes(3).toString("hex")}`,
  );
  return explainFailure(
    `Cannot write a savepoint to ${storage.resolve(parent)}`,
    signal,
    async () => {
      for (const changed of await storage.makeDirectory(path)) await storage.syncDirectory(changed);
      await storage.checkAccess(path, "write");
      return path;
    },
  );
}

/** Fills the folder with a checkpoint's complete sections. It refers to nothing outside itself. */
export function writeSavepoint(
  path: string,
  checkpoint: Checkpoint,
  signal: AbortSignal,
): Promise<void> {
  return explainFailure(`Cannot write the savepoint ${path}`, signal, async () => {
    const stored = await mapSections(checkpoint, (each) =>
      storeSection(path, each, undefined, signal),
    );
    await writeManifest(path, { ...stored, savepoint: true }, signal);
  });
}

export async function discardSavepoint(path: string): Promise<void> {
  try {
    await storageFor(path).removeDirectory(path);
  } catch {
    // The failure that led here is the one to report.
  }
}

/** The manifest of a savepoint or of a checkpoint directory, which must have one. */
export async function findManifest(path: string): Promise<Manifest> {
  const storage = storageFor(path);
  const isDirectory = (await storage.stat(path))?.kind === "directory";
  const manifest = isDirectory ? await readManifest(path) : undefined;
  if (manifest) return manifest;
  const names = isDirectory ? (await storage.list(path)).sort() : [];
  if (names.some((name) => name === MARKER || STATE_FILE.test(name)))
    throw damage(path, `${MANIFEST} is missing`);
  const inside = names.findLast((name) => name.startsWith(PREFIX));
  const remedy = inside
    ? `Pass one of the folders in it, such as ${storage.join(path, inside)}.`
    : "Pass the folder that triggerSavepoint or stopWithSavepoint returned, or a checkpoint directory.";
  throw refusal(`There is no savepoint or checkpoint at ${path}. ${remedy}`);
}

export function readSavepoint(
  path: string,
  manifest: Manifest,
  signal: AbortSignal,
): Promise<Checkpoint> {
  return explainFailure(`Cannot read ${path}`, signal, () =>
    mapSections(manifest, (section) => loadSection(path, section, signal)),
  );
}
