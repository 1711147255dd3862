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

import type { WriteFormat } from "../../../formats/format";
import type { FileWriteOptions } from "../../../formats/options";
import { storageFor, type Storage } from "../../../storage";
import { beginClaim, endClaim } from "../../../storage/claims";
import { forEachConcurrently } from "../../../storage/concurrently";
import { birthOf } from "../../../storage/local/processes";
import { messageOf } from "../../../util/describe";
import { foreignStateError, hasField } from "../../connector-context";
import type { Barrier, SinkContext, SinkWriter } from "../../sink";
import { Buckets } from "./buckets";
import { byBucket, makeFolders, partsBelow, syncDirectories } from "./folders";
import { EarlySync, finishedPath, publish, type Part } from "./part-file";
import { jobOf, nextSequence, unfinishedName, type Owner } from "./part-names";
import { cutBack, openParts, removeLeftovers, takesOver, type FileSinkState } from "./recovery";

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
  private readonly buckets: Buckets;
  /** The files that take no more rows, oldest first, until a barrier takes them. */
  private readonly closed: Part[] = [];
  /** Whether a file may stay open across a checkpoint. */
  private readonly canContinue: boolean;
  private readonly earlySync: EarlySync | undefined;
  private readonly restored: readonly FileSinkState[];
  /** Files that wait for their commit, and whether a checkpoint may hold it. */
  private readonly prepared = new Map<string, boolean>();
  /** The files that were open at the last checkpoint. */
  private checkpointed: readonly Part[] = [];
  private readonly startedAt: number;
  private rolledAt: number;
  private publishing: Promise<unknown> | undefined;
  private failure: Error | undefined;

  static async open(
    path: string,
    format: WriteFormat,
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
      // A checkpoint knows the number, which saves a search through all the buckets.
      const isDeep = options.bucket !== undefined && context.restoredStates.length === 0;
      const names = await (isDeep ? partsBelow(storage, directory) : storage.list(directory));
      return new FileWriter(directory, parents, nextSequence(names), format, options, context);
    } catch (error) {
      throw writeError(directory, error);
    }
  }

  private constructor(
    private readonly directory: string,
    /** Directories with new entries, to be synced before a checkpoint relies on them. */
    private readonly unsyncedParents: string[],
    /** The number of the next file. */
    private sequence: number,
    private readonly format: WriteFormat,
    private readonly options: FileWriteOptions,
    private readonly context: SinkContext,
  ) {
    const { clock } = context;
    const storage = (this.storage = storageFor(directory));
    this.restored = context.restoredStates as FileSinkState[];
    this.sequence = Math.max(sequence, ...this.restored.map((state) => state.sequence));
    const columns = this.restored.find((state) => state.columns)?.columns;
    if ("columns" in format) format.columns ??= columns;
    const { maxFileBytes = DEFAULT_MAX_FILE_BYTES, rollEveryMs } = options;
    const owner = (this.owner = { ...beginClaim(), job: jobOf(context), subtask: context.subtask });
    this.canContinue = format.canContinue && storage.canContinue;
    const syncsEarly = context.checkpointing && storage.canContinue;
    this.earlySync = syncsEarly ? new EarlySync(storage, directory) : undefined;
    this.buckets = new Buckets({
      ...{ storage, directory, format, clock, maxFileBytes, rollEveryMs },
      nextName: () => unfinishedName(this.sequence++, format.extension, owner),
      onGrown: (file) => this.earlySync?.grew(file),
      onClosed: (part) => this.closed.push(part),
    });
    this.startedAt = this.rolledAt = clock.now();
  }

  write(value: unknown, timestamp: number | undefined): Promise<void> | undefined {
    const { buckets } = this;
    const { bucket: bucketOf } = this.options;
    const bucket = bucketOf && buckets.checked(bucketOf(value, timestamp));
    const row = this.format.encode(value, bucket);
    if (buckets.offer(bucket, row) || this.failure) return undefined;
    // What fails from here on is not this record's fault, so it must not become a dead letter.
    try {
      return buckets.add(bucket, row)?.catch((error) => this.context.fail(this.broken(error)));
    } catch (error) {
      this.context.fail(this.broken(error));
      return undefined;
    }
  }

  prepareCommit(barrier: Barrier): Promise<FileCommit | undefined> {
    const { storage, directory, buckets, closed } = this;
    const { durable } = barrier;
    // A checkpoint in memory is not durable, but a restart in this process resumes from it.
    const isStored = durable || this.context.checkpointing;
    return this.guarded(async () => {
      await this.roll(barrier, isStored);
      const open = isStored ? buckets.drain() : [];
      // Now, since a commit that cannot succeed would fail again after every restart.
      const parents = await makeFolders(directory, [...closed, ...open.map(({ part }) => part)]);
      if (durable && open.length + closed.length > 0) {
        await this.earlySync?.finish();
        await forEachConcurrently(closed, ({ name }) =>
          storage.sync(storage.join(directory, name)),
        );
        await forEachConcurrently(open, (file) => file.sync());
        await syncDirectories([directory, ...this.unsyncedParents.splice(0), ...parents]);
      }
      // The sink may have been closed meanwhile, and these files removed.
      if (this.failure) throw this.failure;
      const parts = closed.splice(0);
      for (const { name } of parts) this.prepared.set(name, isStored);
      if (isStored) this.checkpointed = open.map(({ part }) => part);
      return parts.length > 0 ? { directory, parts, durable } : undefined;
    });
  }

  snapshotState(): FileSinkState {
    const { directory, owner, checkpointed, format } = this;
    const open = this.options.bucket ? { openInBuckets: checkpointed } : { open: checkpointed[0] };
    return {
      job: owner.job,
      subtask: owner.subtask,
      directory,
      sequence: this.sequence,
      prepared: [...this.prepared.keys()],
      ...(checkpointed.length > 0 && { ...open, birth: birthOf("self") }),
      ...(format.columns && { columns: format.columns }),
    };
  }

  async commit(commit: FileCommit): Promise<void> {
    if (!hasField(commit, "parts")) throw foreignStateError("sink");
    return this.guarded(async () => {
      const touched = await (this.publishing = this.publishAll(commit)).finally(
        () => (this.publishing = undefined),
      );
      if (commit.durable) await syncDirectories(touched);
    });
  }

  async discardUncommitted(): Promise<void> {
    const { owner, restored, context } = this;
    for (const state of restored) {
      const { directory, subtask, birth } = state;
      const parts = openParts(state);
      if (parts.length === 0 || !takesOver(context, subtask)) continue;
      await this.guarded(async () => {
        for (const part of parts)
          await cutBack(await this.homeOf(part, directory), part, owner, birth);
      });
      await this.commit({ directory, parts, durable: true });
    }
    await this.guarded(() =>
      removeLeftovers(this.storage, this.directory, owner, restored, context),
    );
  }

  async close(): Promise<void> {
    const { storage, directory, buckets } = this;
    this.failure ??= new Error(`The sink for ${this.directory} is closed.`);
    // Removing files from under a commit would leave half of it published.
    if (this.publishing) await this.publishing.catch(() => {});
    const names = new Set([...this.closed, ...buckets.openFiles].map(({ name }) => name));
    for (const [name, isStored] of this.prepared) if (!isStored) names.add(name);
    for (const { name } of this.checkpointed) names.delete(name);
    try {
      buckets.abandon();
    } finally {
      endClaim(this.owner);
      await forEachConcurrently(names, (name) => storage.remove(storage.join(directory, name)));
    }
  }

  /** Closes the files that are due at this barrier. */
  private async roll({ final, durable }: Barrier, isStored: boolean): Promise<void> {
    const { buckets } = this;
    const { checkpointing, clock } = this.context;
    const mustEnd = final || (durable && !checkpointing) || (isStored && !this.canContinue);
    if (!mustEnd && this.options.rollEveryMs !== undefined) return buckets.rollOverdue(isStored);
    // The pause grows with the age of the job: first rows show at once, and later files are few.
    const now = clock.now();
    const hasPaused = now - this.rolledAt >= Math.min(MAX_PAUSE_MS, (now - this.startedAt) / 4);
    if (buckets.isEmpty || !(mustEnd || checkpointing || hasPaused)) return;
    this.rolledAt = now;
    await buckets.rollAll();
  }

  /** Returns the directories that have changed. */
  private async publishAll({ directory, parts }: FileCommit): Promise<Set<string>> {
    const touched = new Set<string>();
    // Within a bucket, readers see the files appear in order.
    await forEachConcurrently(byBucket(parts).values(), async (group) => {
      for (const part of group) {
        const home = await this.homeOf(part, directory);
        const changed = await publish(home, part);
        if (changed === undefined) this.reportMissing(home, part);
        else for (const each of changed) touched.add(each);
        this.prepared.delete(part.name);
      }
    });
    return touched;
  }

  /** The directory may have been moved since the checkpoint, or the sink given another. */
  private async homeOf(part: Part, recorded: string): Promise<string> {
    const { storage, directory } = this;
    if (recorded === directory) return recorded;
    const isHere =
      (await storage.stat(storage.join(directory, part.name))) ??
      (await storage.stat(finishedPath(directory, part)));
    return isHere ? directory : recorded;
  }

  private reportMissing(directory: string, part: Part): void {
    const { name } = part;
    if (this.prepared.has(name)) throw new Error(`${name} was removed before it was finished.`);
    this.context.warn(
      "output-file-missing",
      `The checkpoint committed ${finishedPath(directory, part)}, which is not there. If it ` +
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
