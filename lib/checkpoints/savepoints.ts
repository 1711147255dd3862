import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { join, resolve } from "node:path";
import { makeDirectory, syncDirectory } from "../storage/durable-files";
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
  const path = resolve(parent, `${PREFIX}${time}-${randomBytes(3).toString("hex")}`);
  return explainFailure(`Cannot write a savepoint to ${resolve(parent)}`, signal, async () => {
    for (const changed of makeDirectory(path)) await syncDirectory(changed);
    return path;
  });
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

export function discardSavepoint(path: string): void {
  try {
    fs.rmSync(path, { recursive: true, force: true });
  } catch {
    // The failure that led here is the one to report.
  }
}

/** The manifest of a savepoint or of a checkpoint directory, which must have one. */
export function findManifest(path: string): Manifest {
  const isDirectory = fs.statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const manifest = isDirectory ? readManifest(path) : undefined;
  if (manifest) return manifest;
  const names = isDirectory ? fs.readdirSync(path).sort() : [];
  if (names.some((name) => name === MARKER || STATE_FILE.test(name)))
    throw damage(path, `${MANIFEST} is missing`);
  const inside = names.findLast((name) => name.startsWith(PREFIX));
  const remedy = inside
    ? `Pass one of the folders in it, such as ${join(path, inside)}.`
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
