// Following goes in rounds. A round looks at the files, and then reads each as far as it reached at
// that moment, oldest first. Files are opened by name, and names shift at any time, so nothing that
// was read counts until a second look has shown that the name still meant the same file.

import { setTimeout as pause } from "node:timers/promises";
import type { FilePosition, InputFile, RecordBatch, RecordReader } from "../../../formats/format";
import { hasCode, storageFor } from "../../../storage";
import { printable } from "../../../util/describe";
import type { SourceBatch, SplitReader } from "../../source";
import { REST_MS_PER_FILE } from "../read/listing";
import { inputFile, type SplitSettings } from "../read/split-reader";
import { fits, matchCursors, type Cursor, type Matching } from "./cursors";
import type { LogFile, LogFinder } from "./log-files";

const LOOK_EVERY_MS = 100;
/** How long a rotated file must stand still before a last line without a line end is taken as whole. */
const LAST_LINE_MS = 1000;

/** The position of a followed path. */
export interface LogPosition {
  readonly files: readonly Cursor[];
}

/**
 * The files, and the cursors on them, from a moment at which none was being renamed or cut back. A
 * file that comes in the middle of a listing can pass for a rotated one, which might never be read.
 */
export async function look(
  finder: LogFinder,
  before: readonly Cursor[] | undefined,
  { format, context }: SplitSettings,
): Promise<Matching & { files: LogFile[] }> {
  for (;;) {
    context.signal.throwIfAborted();
    const files = await finder.find(before ?? []);
    try {
      const matching = await matchCursors(before, files, format.start);
      const again = await finder.find(before ?? []);
      if (isSteady(files, again, before ?? [])) return { ...matching, files };
    } catch (error) {
      if (!hasCode(error, "ENOENT")) throw error;
    }
    await pause(1);
  }
}

/** New logs may have begun meanwhile: a busy directory would otherwise never be read. */
function isSteady(
  files: readonly LogFile[],
  again: readonly LogFile[],
  known: readonly Cursor[],
): boolean {
  const later = new Map(again.map((file) => [file.status.identity, file]));
  for (const { path, home, isListed, status } of files) {
    const file = later.get(status.identity);
    if (file?.path !== path || file.home !== home || file.isListed !== isListed) return false;
    if (file.status.size < status.size) return false;
    later.delete(status.identity);
  }
  const homes = new Set(known.map(({ home }) => home));
  return (
    !known.some(({ identity }) => later.has(identity)) &&
    [...later.values()].every(({ path, home }) => path === home && !homes.has(home))
  );
}

/** Reads the files of one followed path as they grow, for ever. */
export class LogReader<T> implements SplitReader<T, LogPosition> {
  private cursors: readonly Cursor[];
  private files: readonly LogFile[] = [];
  /** The cursor that this round has come to. */
  private index = Infinity;
  private reader: RecordReader<FilePosition> | undefined;
  /** How many bytes of its file the open reader has used. */
  private progress = 0;
  /** For each file that ends in half a line, the stamp at which that was found. */
  private readonly halfLines = new Map<string, string>();
  /** The cursors that the job was last told of with nothing left to read. */
  private reported: string | undefined;
  private isClosed = false;

  constructor(
    private readonly finder: LogFinder,
    position: LogPosition,
    private readonly settings: SplitSettings,
  ) {
    this.cursors = position.files;
  }

  async read(): Promise<SourceBatch<T, LogPosition> | undefined> {
    const { watchEveryMs = LOOK_EVERY_MS, context } = this.settings;
    while (!this.isClosed) {
      const batch = (await this.readRound()) ?? (await this.startRound());
      if (batch) return batch;
      const files = this.cursors;
      const state = JSON.stringify(files);
      if (state !== this.reported) {
        this.reported = state;
        return { records: [], positionAfter: () => ({ files }) };
      }
      const restMs = Math.max(watchEveryMs, 2 * files.length * REST_MS_PER_FILE);
      await pause(restMs, undefined, { signal: context.signal });
    }
    return undefined;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.closeFile();
  }

  private async startRound(): Promise<SourceBatch<T, LogPosition> | undefined> {
    const found = await look(this.finder, this.cursors, this.settings);
    this.report(found);
    [this.cursors, this.files, this.index] = [found.cursors, found.files, 0];
    return this.readRound();
  }

  private async readRound(): Promise<SourceBatch<T, LogPosition> | undefined> {
    for (; this.index < this.cursors.length && !this.isClosed; this.index++) {
      const cursor = this.cursors[this.index];
      if (cursor.isRead || cursor.position === undefined || this.mustWait(cursor)) continue;
      const isFinal = this.hasHalfLine(cursor) && this.isAbandoned(cursor);
      if (this.hasHalfLine(cursor) && !isFinal) continue;
      const batch = await this.readFile(cursor, isFinal);
      if (batch === "moved") break;
      if (batch) return this.handOver(batch);
      const isRead = isFinal || this.progress >= cursor.mark.size;
      if (isRead) this.halfLines.delete(cursor.identity);
      else this.halfLines.set(cursor.identity, cursor.mark.stamp);
      const position = this.reader?.position() ?? cursor.position;
      this.cursors = this.cursors.with(this.index, { ...cursor, position, isRead });
      await this.closeFile();
    }
    this.index = Infinity;
    await this.closeFile();
    return undefined;
  }

  private async readFile(
    cursor: Cursor,
    isFinal: boolean,
  ): Promise<RecordBatch<FilePosition> | "moved" | undefined> {
    try {
      if (this.reader === undefined) {
        this.progress = 0;
        this.reader = await this.settings.format.open(
          this.input(cursor, isFinal),
          cursor.position!,
        );
      }
      const batch = await this.reader.read();
      this.progress = this.reader.progress!();
      return (await isInPlace(cursor)) ? batch : "moved";
    } catch (error) {
      if (await isInPlace(cursor)) throw error;
      return "moved";
    }
  }

  private handOver(batch: RecordBatch<FilePosition>): SourceBatch<T, LogPosition> {
    const { cursors, index } = this;
    const positionAfter = (count: number) => ({
      files: cursors.with(index, { ...cursors[index], position: batch.positionAfter(count) }),
    });
    const records = batch.records as T[];
    this.cursors = positionAfter(records.length).files;
    this.reported = undefined;
    return { records, caughtUp: false, positionAfter, locate: (at) => batch.locate(at) };
  }

  /** The file as far as its mark. */
  private input({ path, mark: { size } }: Cursor, isFinal: boolean): InputFile {
    const file = inputFile(path, { size }, this.settings.context);
    return {
      ...file,
      whole: undefined,
      isUnfinished: !isFinal,
      read: (range) =>
        (range.start ?? 0) < size
          ? file.read({ ...range, end: size })
          : { async *[Symbol.asyncIterator]() {}, async close() {} },
    };
  }

  private hasHalfLine({ identity, mark }: Cursor): boolean {
    return this.halfLines.get(identity) === mark.stamp;
  }

  /** Whether the writer has gone on to a newer file, and left this one alone for a while. */
  private isAbandoned(cursor: Cursor): boolean {
    const file = this.files.find(({ status }) => status.identity === cursor.identity)!;
    const isSuperseded = this.cursors
      .slice(this.index + 1)
      .some(({ home, mark }) => home === cursor.home && mark.size > 0);
    const isStill = Math.abs(Date.now() - file.status.changedAt) > LAST_LINE_MS;
    return cursor.path !== cursor.home && isSuperseded && isStill;
  }

  /** A log's lines keep their order, so half a line in a rotated file holds up the newer files. */
  private mustWait({ home }: Cursor): boolean {
    return this.cursors
      .slice(0, this.index)
      .some((older) => older.home === home && older.path !== home && !older.isRead);
  }

  private report({ truncated, gone, files }: Matching & { files: LogFile[] }): void {
    const { format, context } = this.settings;
    const lines = ({ position }: Cursor) => `${format.unitsBefore(position!)} ${format.unit}s`;
    for (const cursor of truncated) {
      const message =
        `${cursor.path} was truncated or replaced after ${lines(cursor)} were read, and is read again ` +
        `from its start. What was written just before may be lost. Rotate it by renaming.`;
      context.warn("input-file-truncated", printable(message), { loss: true });
    }
    for (const cursor of gone) {
      this.halfLines.delete(cursor.identity);
      const wasWrittenTo =
        cursor.path === cursor.home &&
        (this.finder.isOneFile || files.some(({ path }) => path === cursor.path));
      if (cursor.isRead && !wasWrittenTo) continue;
      const message =
        `${cursor.path} is gone, and whatever followed its first ${lines(cursor)} is lost. ` +
        `Keep a rotated file in its directory, and unpacked, until it has been read.`;
      context.warn("input-file-missing", printable(message), { loss: true });
    }
  }

  private async closeFile(): Promise<void> {
    const { reader } = this;
    this.reader = undefined;
    await reader?.close();
  }
}

async function isInPlace({ path, identity, mark }: Cursor): Promise<boolean> {
  const status = await storageFor(path).stat(path);
  if (status?.identity !== identity) return false;
  return fits(mark, { path, status }).catch(() => false);
}
