import { storageFor, type OutputFile, type Storage } from "../../../storage";
import { finishedName } from "./part-names";

/** An unfinished file, as checkpoints store it. */
export interface Part {
  readonly name: string;
  readonly bytes: number;
  /** The folder that it is published in. Default: the sink's directory itself. */
  readonly bucket?: string | undefined;
}

export function folderOf(directory: string, { bucket }: Pick<Part, "bucket">): string {
  return bucket === undefined ? directory : storageFor(directory).join(directory, bucket);
}

export function finishedPath(directory: string, part: Omit<Part, "bytes">): string {
  return storageFor(directory).join(folderOf(directory, part), finishedName(part.name));
}

/** An unfinished file that is open for writing. */
export class PartFile {
  bytes = 0;
  private syncedBytes = 0;
  private readonly output: OutputFile;

  constructor(
    storage: Storage,
    directory: string,
    readonly name: string,
    private readonly bucket: string | undefined,
    readonly openedAt: number,
  ) {
    const target = finishedPath(directory, { name, bucket });
    this.output = storage.create(storage.join(directory, name), target);
  }

  get part(): Part {
    const { name, bytes, bucket } = this;
    return bucket === undefined ? { name, bytes } : { name, bytes, bucket };
  }

  append(bytes: Uint8Array): void {
    this.output.append(bytes);
    this.bytes += bytes.length;
  }

  async sync(): Promise<void> {
    const { bytes } = this;
    if (bytes > this.syncedBytes) await this.output.sync();
    this.syncedBytes = bytes;
  }

  close(): void {
    this.output.close();
  }
}

/**
 * Gives a file its finished name. Doing so twice is harmless. Returns the directories to be synced,
 * or `undefined` if the file is there under neither name.
 */
export async function publish(directory: string, part: Part): Promise<string[] | undefined> {
  const { name, bytes } = part;
  const storage = storageFor(directory);
  const [from, to] = [storage.join(directory, name), finishedPath(directory, part)];
  const [size, finishedSize] = [(await storage.stat(from))?.size, (await storage.stat(to))?.size];
  const folder = folderOf(directory, part);
  if (size === undefined) return finishedSize === undefined ? undefined : [folder, directory];
  if (size !== bytes) {
    throw new Error(`${from} has ${size} bytes, but ${bytes} were written to it and committed.`);
  }
  // An empty bucket may have been tidied away since the barrier.
  const parents = folder === directory ? [] : await storage.makeDirectory(folder);
  if (finishedSize === undefined) await storage.commit(from, to);
  // Both are there if a backup was copied over the directory.
  else if (finishedSize >= bytes) await storage.remove(from);
  else throw new Error(`${to} is in the way of ${from}. Move it away.`);
  return [...parents, folder, directory];
}

const STEP_BYTES = 2 * 2 ** 20;

/** Syncs files in the background as they grow, so that a checkpoint has little left to wait for. */
export class EarlySync {
  /** The size of each open file at its last sync. */
  private readonly synced = new WeakMap<PartFile, number>();
  private latest: Promise<void> | undefined;
  private isFree = true;

  constructor(
    private readonly storage: Storage,
    private readonly directory: string,
  ) {}

  grew(file: PartFile): void {
    if (!this.isFree || file.bytes - (this.synced.get(file) ?? 0) < STEP_BYTES) return;
    this.isFree = false;
    this.synced.set(file, file.bytes);
    // By its path, since the file may be closed meanwhile.
    this.latest = this.storage.sync(this.storage.join(this.directory, file.name));
    this.latest.then(
      () => (this.isFree = true),
      () => {}, // `finish` reports the failure.
    );
  }

  /** Rejects if a sync has failed: the system may report that once, and let the next one pass. */
  async finish(): Promise<void> {
    await this.latest;
  }
}
