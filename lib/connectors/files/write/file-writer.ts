import fs from "node:fs";
import { join, resolve } from "node:path";
import { beginClaim, endClaim } from "../../../storage/claims";
import { makeDirectory, removeFile, syncDirectory, syncPath } from "../../../storage/durable-files";
import { messageOf } from "../../../util/describe";
import { foreignStateError, hasField } from "../../connector-context";
import type { Barrier, SinkContext, SinkWriter } from "../../sink";
import type { FileWriteOptions } from "../write-options";
import { EarlySync } from "./early-sync";
import type { Encoder } from "./encoder";
import type { Part } from "./part-file";
import { finishedName, jobOf, nextSequence, type Owner } from "./part-names";
import { publish, sizeOf } from "./publish";
import { cutBack, isHeir, removeLeftovers, type FileSinkState } from "./recovery";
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

/** Writes unfinished files, and publishes them in two phases. */
export class FileWriter implements SinkWriter<unknown, FileCommit, FileSinkState> {
  private readonly directory: string;
  private readonly owner: Owner;
  private readonly files: RollingFile;
  private readonly earlySync: EarlySync | undefined;
  private readonly restored: readonly FileSinkState[];
  /** Directories with new entries, to be synced before a checkpoint relies on them. */
  private readonly unsyncedParents: string[];
  /** Files that wait for their commit, and whether a checkpoint may hold it. */
  private readonly prepared = new Map<string, boolean>();
  /** The last file that a checkpoint took while it was open. */
  private checkpointed: Part | undefined;
  private readonly startedAt: number;
  private rolledAt: number;
  private failure: Error | undefined;

  constructor(
    directory: string,
    private readonly encoder: Encoder,
    private readonly options: FileWriteOptions,
    private readonly context: SinkContext,
  ) {
    const { clock } = context;
    this.directory = directory = resolve(directory);
    this.restored = context.restoredStates as FileSinkState[];
    if (!this.restored.every((state) => hasField(state, "prepared")))
      throw foreignStateError("sink");
    let sequence: number;
    try {
      this.unsyncedParents = makeDirectory(directory);
      fs.accessSync(directory, fs.constants.W_OK);
      sequence = nextSequence(fs.readdirSync(directory));
    } catch (error) {
      throw this.broken(error);
    }
    sequence = Math.max(sequence, ...this.restored.map((state) => state.sequence));
    const columns = this.restored.find((state) => state.columns)?.columns;
    if ("columns" in encoder) encoder.columns ??= columns;
    const { maxFileBytes = DEFAULT_MAX_FILE_BYTES, rollEveryMs } = options;
    const owner = (this.owner = { ...beginClaim(), job: jobOf(context), subtask: context.subtask });
    this.files = new RollingFile(
      { directory, owner, encoder, clock, maxFileBytes, rollEveryMs },
      sequence,
    );
    this.earlySync = context.checkpointing ? new EarlySync(directory) : undefined;
    this.startedAt = this.rolledAt = clock.now();
  }

  write(value: unknown): void {
    const text = this.encoder.encode(value);
    if (this.files.offer(text) || this.failure) return;
    try {
      this.files.add(text);
      this.earlySync?.grew(this.files.current!.part);
    } catch (error) {
      // Not this record's fault, so it must not become a dead letter.
      this.context.fail(this.broken(error));
    }
  }

  prepareCommit(barrier: Barrier): Promise<FileCommit | undefined> {
    const { directory, files } = this;
    const { durable } = barrier;
    return this.guarded(async () => {
      if (files.current && this.rollsAt(barrier)) {
        files.roll();
        this.rolledAt = this.context.clock.now();
      }
      files.drain();
      if (durable && (files.current || files.closed.length > 0)) {
        await this.earlySync?.finish();
        for (const { name } of files.closed) await syncPath(join(directory, name));
        await files.current?.sync();
        for (const each of [directory, ...this.unsyncedParents.splice(0)])
          await syncDirectory(each);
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
      ...(open && { open }),
      ...(encoder.columns && { columns: encoder.columns }),
    };
  }

  async commit(commit: FileCommit): Promise<void> {
    if (!hasField(commit, "parts")) throw foreignStateError("sink");
    const { directory, parts, durable } = commit;
    return this.guarded(async () => {
      const touched = new Set<string>();
      for (const part of parts) {
        const home = this.homeOf(part, directory);
        if (publish(home, part)) touched.add(home);
        else this.reportMissing(home, part);
        this.prepared.delete(part.name);
      }
      if (durable) for (const home of touched) await syncDirectory(home);
    });
  }

  async discardUncommitted(): Promise<void> {
    const { owner, restored, context } = this;
    for (const { directory, subtask, open } of restored) {
      if (open === undefined || !isHeir(context, subtask)) continue;
      await this.guarded(() => cutBack(this.homeOf(open, directory), open, owner));
      await this.commit({ directory, parts: [open], durable: true });
    }
    await this.guarded(async () => removeLeftovers(this.directory, owner, restored, context));
  }

  close(): void {
    const { files } = this;
    this.failure ??= new Error(`The sink for ${this.directory} is closed.`);
    const names = [...files.closed, ...(files.current ? [files.current] : [])].map((f) => f.name);
    for (const [name, isStored] of this.prepared) if (!isStored) names.push(name);
    try {
      files.abandon();
    } finally {
      endClaim(this.owner);
      for (const name of names) {
        if (name !== this.checkpointed?.name) removeFile(join(this.directory, name));
      }
    }
  }

  private rollsAt({ final, durable }: Barrier): boolean {
    const { checkpointing } = this.context;
    if (final || (durable && !checkpointing)) return true;
    if (this.options.rollEveryMs !== undefined) return this.files.isOverdue;
    if (checkpointing) return true;
    // A young job shows its rows at once, and an old one makes a file a minute.
    const now = this.context.clock.now();
    return now - this.rolledAt >= Math.min(MAX_PAUSE_MS, (now - this.startedAt) / 4);
  }

  /** The directory may have been moved since the checkpoint, or the sink given another. */
  private homeOf({ name }: Part, recorded: string): string {
    if (recorded === this.directory) return recorded;
    const isHere = (each: string) => sizeOf(join(this.directory, each)) !== undefined;
    return isHere(name) || isHere(finishedName(name)) ? this.directory : recorded;
  }

  private reportMissing(directory: string, { name }: Part): void {
    if (this.prepared.has(name)) throw new Error(`${name} was removed before it was finished.`);
    this.context.warn(
      "output-file-missing",
      `The checkpoint committed ${join(directory, finishedName(name))}, which is not there. If it ` +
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
    const error = new Error(`Cannot write to ${this.directory}: ${messageOf(cause)}`, { cause });
    return (this.failure ??= error);
  }
}
