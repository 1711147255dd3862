// A file sink commits in two phases. Rows go into an unfinished file, whose name is hidden and says
// who writes it. At a barrier, `prepareCommit` closes and syncs the files, and the checkpoint stores
// their names and sizes. Once that checkpoint is durable, `commit` gives them their finished names.
//
// After a crash, the engine repeats the commits of the restored checkpoint, which is harmless, and
// then calls `discardUncommitted`. That removes the unfinished files that no checkpoint holds, since
// their rows will be written again. With `rollEveryMs` a file may stay open across a checkpoint: it
// is then cut back to the size that the checkpoint stored, and published.
//
// Two things must stay true. A file that a checkpoint may hold is never removed, not even by `close`.
// And nothing is committed after a write or a sync has failed.

import type { Encoder } from "../../../formats/format";
import type { FileWriteOptions } from "../../../formats/options";
import { storageFor, type Storage } from "../../../storage";
import { beginClaim, endClaim } from "../../../storage/claims";
import { birthOf } from "../../../storage/local/processes";
import { messageOf } from "../../../util/describe";
import { foreignStateError, hasField } from "../../connector-context";
import type { Barrier, SinkContext, SinkWriter } from "../../sink";
import { EarlySync, publish, type Part } from "./part-file";
import { finishedName, jobOf, nextSequence, type Owner } from "./part-names";
import { cutBack, removeLeftovers, takesOver, type FileSinkState } from "./recovery";
import { RollingFile } from "./rolling-file";

const DEFAULT_MAX_FILE_BYTES = 128 * 2 ** 20;
/** Without checkpoints, the longest that rows wait by default. */
const MAX_PAUSE_MS = 60_000;

/** Files that are ready to be published. Checkpoints store it, so its fields keep their meaning. */
export interface FileCommit {
  readonly directory: string;
  readonly parts: readonly Part[];
  /** Whether a checkpoint holds it, so that publishing must reach the disk too. */
  readonly durable: boolean;
}

export class FileWriter implements SinkWriter<unknown, FileCommit, FileSinkState> {
  private readonly storage: Storage;
  private readonly owner: Owner;
  private readonly files: RollingFile;
  private readonly earlySync: EarlySync | undefined;
  private readonly restored: readonly FileSinkState[];
  /** Files that wait for their commit, and whether a checkpoint may hold it. */
  private readonly prepared = new Map<string, boolean>();
  /** The last file that a checkpoint took while it was open. */
  private checkpointed: Part | undefined;
  private readonly startedAt: number;
  private rolledAt: number;
  private publishing: Promise<unknown> | undefined;
  private failure: Error | undefined;

  static async open(
    path: string,
    encoder: Encoder,
    options: FileWriteOptions,
    context: SinkContext,
  ): Promise<FileWriter> {
    if (!context.restoredStates.every((state) => hasField(state, "prepared")))
      throw foreignStateError("sink");
    const storage = storageFor(path);
    const directory = storage.resolve(path);
    try {
      const parents = await storage.makeDirectory(directory);
      await storage.checkAccess(directory, "write");
      const sequence = nextSequence(await storage.list(directory));
      return new FileWriter(directory, parents, sequence, encoder, options, context);
    } catch (error) {
      throw writeError(directory, error);
    }
  }

  private constructor(
    private readonly directory: string,
    /** Directories with new entries, to be synced before a checkpoint relies on them. */
    private readonly unsyncedParents: string[],
    sequence: number,
    private readonly encoder: Encoder,
    private readonly options: FileWriteOptions,
    private readonly context: SinkContext,
  ) {
    const { clock } = context;
    const storage = (this.storage = storageFor(directory));
    this.restored = context.restoredStates as FileSinkState[];
    sequence = Math.max(sequence, ...this.restored.map((state) => state.sequence));
    const columns = this.restored.find((state) => state.columns)?.columns;
    if ("columns" in encoder) encoder.columns ??= columns;
    const { maxFileBytes = DEFAULT_MAX_FILE_BYTES, rollEveryMs } = options;
    const owner = (this.owner = { ...beginClaim(), job: jobOf(context), subtask: context.subtask });
    this.files = new RollingFile(
      { storage, directory, owner, encoder, clock, maxFileBytes, rollEveryMs },
      sequence,
    );
    this.earlySync = context.checkpointing ? new EarlySync(storage, directory) : undefined;
    this.startedAt = this.rolledAt = clock.now();
  }

  write(value: unknown): void {
    const row = this.encoder.encode(value);
    if (this.files.offer(row) || this.failure) return;
    try {
      this.files.add(row);
      this.earlySync?.grew(this.files.current!.part);
    } catch (error) {
      // Not this record's fault, so it must not become a dead letter.
      this.context.fail(this.broken(error));
    }
  }

  prepareCommit(barrier: Barrier): Promise<FileCommit | undefined> {
    const { storage, directory, files } = this;
    const { durable } = barrier;
    return this.guarded(async () => {
      if (files.current && this.rollsAt(barrier)) {
        files.roll();
        this.rolledAt = this.context.clock.now();
      }
      files.drain();
      if (durable && (files.current || files.closed.length > 0)) {
        await this.earlySync?.finish();
        for (const { name } of files.closed) await storage.sync(storage.join(directory, name));
        await files.current?.sync();
        for (const each of [directory, ...this.unsyncedParents.splice(0)])
          await storage.syncDirectory(each);
      }
      // The sink may have been closed meanwhile, and these files removed.
      if (this.failure) throw this.failure;
      const parts = files.closed.splice(0);
      // A checkpoint in memory is not durable, but a restart in this process resumes from it.
      const isStored = durable || this.context.checkpointing;
      for (const { name } of parts) this.prepared.set(name, isStored);
      if (isStored) this.checkpointed = files.current?.part;
      return parts.length > 0 ? { directory, parts, durable } : undefined;
    });
  }

  snapshotState(): FileSinkState {
    const { directory, owner, checkpointed: open, encoder } = this;
    return {
      job: owner.job,
      subtask: owner.subtask,
      directory,
      sequence: this.files.sequence,
      prepared: [...this.prepared.keys()],
      ...(open && { open, birth: birthOf("self") }),
      ...(encoder.columns && { columns: encoder.columns }),
    };
  }

  async commit(commit: FileCommit): Promise<void> {
    if (!hasField(commit, "parts")) throw foreignStateError("sink");
    return this.guarded(async () => {
      const touched = await (this.publishing = this.publishAll(commit)).finally(
        () => (this.publishing = undefined),
      );
      if (commit.durable) for (const home of touched) await storageFor(home).syncDirectory(home);
    });
  }

  async discardUncommitted(): Promise<void> {
    const { owner, restored, context } = this;
    for (const { directory, subtask, open, birth } of restored) {
      if (open === undefined || !takesOver(context, subtask)) continue;
      await this.guarded(async () =>
        cutBack(await this.homeOf(open, directory), open, owner, birth),
      );
      await this.commit({ directory, parts: [open], durable: true });
    }
    await this.guarded(() =>
      removeLeftovers(this.storage, this.directory, owner, restored, context),
    );
  }

  async close(): Promise<void> {
    const { storage, directory, files } = this;
    this.failure ??= new Error(`The sink for ${this.directory} is closed.`);
    // Removing files from under a commit would leave half of it published.
    if (this.publishing) await this.publishing.catch(() => {});
    const names = [...files.closed, ...(files.current ? [files.current] : [])].map((f) => f.name);
    for (const [name, isStored] of this.prepared) if (!isStored) names.push(name);
    try {
      files.abandon();
    } finally {
      endClaim(this.owner);
      const unwanted = names.filter((name) => name !== this.checkpointed?.name);
      await Promise.all(unwanted.map((name) => storage.remove(storage.join(directory, name))));
    }
  }

  private rollsAt({ final, durable }: Barrier): boolean {
    const { checkpointing } = this.context;
    if (final || (durable && !checkpointing)) return true;
    if (this.options.rollEveryMs !== undefined) return this.files.isOverdue;
    if (checkpointing) return true;
    // The pause grows with the age of the job: first rows show at once, and later files are few.
    const now = this.context.clock.now();
    return now - this.rolledAt >= Math.min(MAX_PAUSE_MS, (now - this.startedAt) / 4);
  }

  /** Returns the directories that hold the published files. */
  private async publishAll({ directory, parts }: FileCommit): Promise<Set<string>> {
    const touched = new Set<string>();
    for (const part of parts) {
      const home = await this.homeOf(part, directory);
      if (await publish(home, part)) touched.add(home);
      else this.reportMissing(home, part);
      this.prepared.delete(part.name);
    }
    return touched;
  }

  /** The directory may have been moved since the checkpoint, or the sink given another. */
  private async homeOf({ name }: Part, recorded: string): Promise<string> {
    const { storage, directory } = this;
    if (recorded === directory) return recorded;
    const findHere = (each: string) => storage.stat(storage.join(directory, each));
    return (await findHere(name)) || (await findHere(finishedName(name))) ? directory : recorded;
  }

  private reportMissing(directory: string, { name }: Part): void {
    if (this.prepared.has(name)) throw new Error(`${name} was removed before it was finished.`);
    this.context.warn(
      "output-file-missing",
      `The checkpoint committed ${storageFor(directory).join(directory, finishedName(name))}, which is not there. If it ` +
        `was moved away when finished, all is well. If it was deleted, so were its rows: they ` +
        `are written again only if the job starts afresh, without the checkpoint.`,
    );
  }

  private async guarded<T>(step: () => Promise<T>): Promise<T> {
    if (this.failure) throw this.failure;
    try {
      return await step();
    } catch (error) {
      throw this.broken(error);
    }
  }

  /** After a failed write or sync nobody knows what the file holds, so nothing more is committed. */
  private broken(cause: unknown): Error {
    return (this.failure ??= writeError(this.directory, cause));
  }
}

function writeError(directory: string, cause: unknown): Error {
  return new Error(`Cannot write to ${directory}: ${messageOf(cause)}`, { cause });
}
