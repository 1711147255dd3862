// Closing one bucket's file to open another's would make a file for each row, once more buckets take
// turns than may be open. So the first buckets keep their files, and the rows of the others wait, in
// memory and then on disk. When files are due, those buckets are written one after another.

import { setImmediate as nextTurn } from "node:timers/promises";
import { checkBucket } from "./bucket-names";
import type { PartFile } from "./part-file";
import { RollingFile, type RollingOptions } from "./rolling-file";
import { WaitingRows } from "./waiting-rows";

const MAX_OPEN_FILES = 64;
/** A storage that cannot continue a file holds megabytes of each open one in memory. */
const MAX_OPEN_UPLOADS = 8;
/** How many waiting buckets are written before the rest of the process gets a turn. */
const BUCKETS_PER_TURN = 64;

/** The open files of a sink, by bucket. A sink without buckets has the one bucket `undefined`. */
export class Buckets {
  private readonly files = new Map<string | undefined, RollingFile>();
  private readonly maxOpenFiles: number;
  /** The same as `files.get(undefined)`, which would cost each record a look-up. */
  private only: RollingFile | undefined;
  private waiting: WaitingRows | undefined;
  private isAbandoned = false;

  constructor(private readonly options: RollingOptions) {
    const { storage, format } = options;
    const limit = storage.canContinue ? MAX_OPEN_FILES : MAX_OPEN_UPLOADS;
    this.maxOpenFiles = Math.min(limit, format.maxOpenFiles ?? limit);
  }

  get isEmpty(): boolean {
    return this.files.size === 0 && this.waiting === undefined;
  }

  get openFiles(): PartFile[] {
    return [...this.files.values()].flatMap(({ current }) => current ?? []);
  }

  /** Throws if this is no name for a bucket. */
  checked(bucket: string): string {
    const isKnown = bucket !== undefined && (this.files.has(bucket) || this.waiting?.has(bucket));
    if (!isKnown) checkBucket(bucket);
    return bucket;
  }

  /** Takes a row, if that needs no file operation. */
  offer(bucket: string | undefined, row: unknown): boolean {
    const file = bucket === undefined ? this.only : this.files.get(bucket);
    return file !== undefined && file.offer(row);
  }

  /** The caller waits for a promise before it gives the next row. */
  add(bucket: string | undefined, row: unknown): Promise<void> | undefined {
    const { storage, format, clock } = this.options;
    const mustWait =
      bucket !== undefined &&
      !this.files.has(bucket) &&
      (this.files.size >= this.maxOpenFiles || this.waiting?.has(bucket));
    if (!mustWait) {
      (this.files.get(bucket) ?? this.open(bucket)).add(row);
      return storage.backlog();
    }
    this.waiting ??= new WaitingRows(clock.now());
    this.waiting.add(bucket, row, format.sizeOf(row));
    return this.waiting.isFull ? this.writeWaiting() : undefined;
  }

  async rollAll(): Promise<void> {
    for (const bucket of this.files.keys()) this.roll(bucket);
    await this.writeWaiting();
  }

  /** A checkpoint covers only rows that are in files, so at one the waiting rows are due too. */
  async rollOverdue(isCheckpoint: boolean): Promise<void> {
    const { clock, rollEveryMs = Infinity } = this.options;
    for (const [bucket, file] of this.files) if (file.isOverdue) this.roll(bucket);
    if (this.waiting && (isCheckpoint || clock.now() - this.waiting.since >= rollEveryMs))
      await this.writeWaiting();
  }

  /** Writes what the open files have buffered, and returns them. */
  drain(): PartFile[] {
    for (const file of this.files.values()) file.drain();
    return this.openFiles;
  }

  /** Closes the files without writing what is buffered or waits. */
  abandon(): void {
    this.isAbandoned = true;
    this.waiting?.close();
    for (const file of this.files.values()) file.abandon();
  }

  private open(bucket: string | undefined): RollingFile {
    const file = new RollingFile(this.options, bucket);
    this.files.set(bucket, file);
    if (bucket === undefined) this.only = file;
    return file;
  }

  private roll(bucket: string | undefined): void {
    this.files.get(bucket)!.roll();
    this.files.delete(bucket);
    this.only = undefined;
  }

  private async writeWaiting(): Promise<void> {
    const { waiting } = this;
    if (waiting === undefined) return;
    let written = 0;
    for (const bucket of waiting.buckets()) {
      const file = this.open(bucket);
      for (const rows of waiting.batchesOf(bucket)) {
        for (const row of rows) if (!file.offer(row)) file.add(row);
        await this.options.storage.backlog();
        if (this.isAbandoned) return;
      }
      this.roll(bucket);
      if (++written % BUCKETS_PER_TURN === 0) await nextTurn();
      if (this.isAbandoned) return;
    }
    waiting.close();
    this.waiting = undefined;
  }
}
