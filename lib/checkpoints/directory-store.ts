import { storageFor, type Lock, type Storage } from "../storage";
import { findSection, mapSections, type Checkpoint, type CheckpointStore } from "./checkpoint";
import { compactSection } from "./compaction";
import { damage, explainFailure, refusal } from "./errors";
import {
  filesOf,
  MANIFEST,
  readManifest,
  UNFINISHED_MANIFEST,
  writeManifest,
  type Manifest,
} from "./manifest";
import { STATE_FILE, type StateFile } from "./state-file";
import { loadSection, storeSection } from "./stored-section";

/** Made before anything is committed. It tells a lost manifest from one that never was. */
export const MARKER = "has-checkpoint";

/** Keeps the latest checkpoint in a directory, which it has to itself until it is closed. */
export class DirectoryStore implements CheckpointStore {
  private latest: Manifest | undefined = undefined;
  private isMarked = false;

  private constructor(
    private readonly storage: Storage,
    private readonly directory: string,
    private readonly lock: Lock,
  ) {}

  static open(directory: string, signal: AbortSignal): Promise<DirectoryStore> {
    return explainFailure(`Cannot keep checkpoints in ${directory}`, signal, async () => {
      const storage = storageFor(directory);
      for (const parent of await storage.makeDirectory(directory))
        await storage.syncDirectory(parent);
      return new DirectoryStore(storage, directory, await storage.lock(directory, signal));
    });
  }

  load(signal: AbortSignal): Promise<Checkpoint | undefined> {
    const { storage, directory } = this;
    return explainFailure(`Cannot read the checkpoint in ${directory}`, signal, async () => {
      const manifest = await readManifest(directory);
      this.isMarked ||= (await storage.stat(storage.join(directory, MARKER))) !== undefined;
      if (!manifest && this.isMarked) throw damage(directory, `${MANIFEST} is missing`);
      if (manifest?.savepoint) {
        throw refusal(
          `${directory} is a savepoint, which checkpoints would overwrite. Pass it to ` +
            `restoreFromSavepoint, and keep checkpoints in another directory.`,
        );
      }
      await this.lock.confirm();
      const checkpoint =
        manifest && (await mapSections(manifest, (each) => loadSection(directory, each, signal)));
      // Its writer may have died before syncing it, and sinks are about to commit what it lists.
      if (manifest) await storage.syncDirectory(directory);
      await this.adopt(manifest, signal);
      return checkpoint;
    });
  }

  save(checkpoint: Checkpoint, signal: AbortSignal): Promise<number> {
    const { directory, latest } = this;
    const activity = `Cannot write checkpoint ${checkpoint.id} to ${directory}`;
    return explainFailure(activity, signal, async () => {
      const stored = await mapSections(checkpoint, (section, operatorId) =>
        storeSection(directory, section, findSection(latest, operatorId, section.name), signal),
      );
      const manifest = { ...stored, savepoint: false };
      const added = this.filesAddedBy(manifest);
      return added.reduce((sum, { bytes }) => sum + bytes, await this.publish(manifest, signal));
    });
  }

  compact(signal: AbortSignal): Promise<void> {
    const { directory, latest } = this;
    return explainFailure(`Cannot compact the checkpoint in ${directory}`, signal, async () => {
      if (!latest) return;
      const stored = await mapSections(latest, (each) => compactSection(directory, each, signal));
      const manifest = { ...stored, savepoint: false };
      if (this.filesAddedBy(manifest).length > 0) await this.publish(manifest, signal);
    });
  }

  close(): Promise<void> {
    return this.lock.release();
  }

  private filesAddedBy(manifest: Manifest): StateFile[] {
    const known = new Set(filesOf(this.latest));
    return filesOf(manifest).filter((file) => !known.has(file));
  }

  private async publish(manifest: Manifest, signal: AbortSignal): Promise<number> {
    const bytes = await writeManifest(this.directory, manifest, signal, () => this.lock.confirm());
    await this.adopt(manifest, signal);
    return bytes;
  }

  /** The manifest is durable, so what it does not name can go. */
  private async adopt(manifest: Manifest | undefined, signal: AbortSignal): Promise<void> {
    const { storage, directory } = this;
    signal.throwIfAborted();
    if (manifest && !this.isMarked) {
      const marker = storage.join(directory, MARKER);
      if (!(await storage.stat(marker))) storage.create(marker).close();
      await storage.syncDirectory(directory);
      signal.throwIfAborted();
      this.isMarked = true;
    }
    this.latest = manifest;
    const wanted = new Set(filesOf(manifest).map(({ name }) => name));
    try {
      for (const name of await storage.list(directory)) {
        // The next attempt may be writing its own files already.
        if (signal.aborted) return;
        const isOurs = STATE_FILE.test(name) || UNFINISHED_MANIFEST.test(name);
        if (isOurs && !wanted.has(name)) await storage.remove(storage.join(directory, name));
      }
    } catch {
      // The checkpoint stands, and the next one tries again.
    }
  }
}
