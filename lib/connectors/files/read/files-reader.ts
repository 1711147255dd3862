import { setTimeout as pause } from "node:timers/promises";
import type { FilePosition, ReadFormat } from "../../../formats/format";
import type { FileReadOptions } from "../../../formats/options";
import { storageFor, type FileStatus, type ListedFile } from "../../../storage";
import { printable } from "../../../util/describe";
import { unrecoverable } from "../../../util/unrecoverable";
import { foreignStateError } from "../../connector-context";
import {
  UnreadableRecord,
  type SourceContext,
  type SourceReader,
  type Split,
  type SplitProgress,
  type SplitReader,
} from "../../source";
import { readingLanes, sharedOut } from "./file-lanes";
import { absolute, listFiles, patternAt, REST_MS_PER_FILE } from "./listing";
import { followingMoves } from "./moved-files";
import { inputFile, openFile, type SplitSettings } from "./split-reader";

type Known = ReadonlyMap<string, SplitProgress<FilePosition>>;

/** How long a watched file that is new at the start must stay unchanged. */
const FIRST_LOOK_MS = 200;
/** How many files a format's `survey` gets at most. */
const SURVEYED_FILES = 64;

export async function openFiles<T>(
  paths: readonly string[],
  format: ReadFormat,
  { watchEveryMs }: FileReadOptions,
  context: SourceContext,
): Promise<SourceReader<T, FilePosition>> {
  const isFile = async (path: string) => (await storageFor(path).stat(path))?.kind === "file";
  if (watchEveryMs !== undefined && (await Promise.all(paths.map(isFile))).every(Boolean)) {
    throw new Error(
      `watchEveryMs looks for new files in a directory, but ${paths[0]} is a file. ` +
        `Pass its directory, or to read lines as they are added, pass { follow: true }.`,
    );
  }
  const settings = { format: readingLanes(format), watchEveryMs, context };
  const roots = await Promise.all(paths.map(async (path) => (await patternAt(path))?.base ?? path));
  const reader = followingMoves(new FilesReader<T>(paths, settings), roots, settings);
  return sharedOut(reader, context, watchEveryMs === undefined && format.picksLines === true);
}

/** Offers each file as a split. */
class FilesReader<T> implements SourceReader<T, FilePosition> {
  /** The files of the last listing. */
  private lastListing: ReadonlyMap<string, FileStatus> | undefined;
  /** The stamp at which a finished file was last compared with what was read. */
  private readonly compared = new Map<string, string>();
  private isSurveyed = false;

  constructor(
    private readonly paths: readonly string[],
    private readonly settings: SplitSettings,
  ) {}

  async listSplits(known: Known): Promise<Split<FilePosition>[]> {
    const { watchEveryMs = 0, context } = this.settings;
    const restMs = (this.lastListing?.size ?? 0) * REST_MS_PER_FILE - watchEveryMs;
    if (restMs >= 1) await pause(restMs, undefined, { signal: context.signal });
    return this.list(known);
  }

  async *preview(path: string, position: FilePosition): AsyncIterable<T> {
    const status = await storageFor(path).stat(path);
    if (!status) return;
    const reader = await this.settings.format.open(
      inputFile(path, status, { warn() {} }),
      position,
    );
    try {
      for (let batch; (batch = await reader.read());)
        for (const record of batch.records)
          if (!(record instanceof UnreadableRecord)) yield record as T;
    } finally {
      await reader.close();
    }
  }

  private async list(known: Known): Promise<Split<FilePosition>[]> {
    const { format, watchEveryMs, context } = this.settings;
    // "data/a.csv" and "/home/ann/data/a.csv" are one split, under the name that it had first.
    const ids = new Map([...known.keys()].map((id) => [absolute(id), id]));
    // The job's checkpoints may lie among its input.
    const listed = await listFiles(this.paths, context.jobIdentity, watchEveryMs !== undefined);
    const files = listed.map(({ path, status }) => ({
      path: ids.get(absolute(path)) ?? path,
      status,
    }));
    const statuses = new Map(files.map(({ path, status }) => [path, status]));
    for (const [path, progress] of known) await this.checkKnown(path, progress, statuses.get(path));
    const splits = files
      .filter((file) => known.has(file.path) || this.isSettled(file))
      .map(({ path, status }) => ({
        id: path,
        start: format.start,
        size: status.size,
        caughtUp: false,
      }));
    const isFirst = this.lastListing === undefined;
    this.lastListing = statuses;
    if (isFirst && splits.length < files.length) {
      await pause(Math.min(FIRST_LOOK_MS, watchEveryMs!));
      return this.list(known);
    }
    for (const path of this.compared.keys()) if (!statuses.has(path)) this.compared.delete(path);
    if (splits.length > 0 && !this.isSurveyed) await this.survey(splits);
    return splits;
  }

  private async survey(files: readonly { id: string; size: number }[]): Promise<void> {
    const { format, context } = this.settings;
    this.isSurveyed = true;
    const step = Math.ceil(files.length / SURVEYED_FILES);
    const sample = files.toReversed().filter((_, index) => index % step === 0);
    await format.survey?.(sample.map((file) => inputFile(file.id, file, context)));
  }

  async openSplit(path: string, position: FilePosition): Promise<SplitReader<T, FilePosition>> {
    const { format, context } = this.settings;
    const status = await storageFor(path).stat(path);
    if (status) return openFile(path, status, position, this.settings);
    this.checkMayBeGone(path, position);
    context.warn(
      "input-file-missing",
      `${printable(path)} is gone, so it is not read from ${format.unit} ${format.unitsBefore(position) + 1} on. ` +
        `Deliver those ${format.unit}s in a new file if they are wanted.`,
      { loss: true },
    );
    return { read: () => undefined };
  }

  /** A job that ends must not succeed with half a file read. One that watches must keep running. */
  private checkMayBeGone(path: string, position: FilePosition): void {
    const { format, watchEveryMs } = this.settings;
    if (position.offset === 0 || watchEveryMs !== undefined) return;
    const message =
      `${path} is gone, and only its first ${format.unitsBefore(position)} ${format.unit}s were read. ` +
      `Put it back, or start afresh without the checkpoint.`;
    throw unrecoverable(new Error(message));
  }

  /** A watched file may still be being written: it waits until it is unchanged for one interval. */
  private isSettled({ path, status }: ListedFile): boolean {
    const { watchEveryMs } = this.settings;
    if (watchEveryMs === undefined) return true;
    if (status.size === 0) return false;
    return (
      this.lastListing?.get(path)?.stamp === status.stamp ||
      Date.now() - status.changedAt > watchEveryMs
    );
  }

  private async checkKnown(
    path: string,
    { position, finished }: SplitProgress<FilePosition>,
    status: FileStatus | undefined,
  ): Promise<void> {
    if (!finished && !this.settings.format.isPosition(position)) throw foreignStateError("source");
    if (!status) return finished ? undefined : this.checkMayBeGone(path, position);
    const { stamp } = status;
    if (!finished || stamp === position.stamp || this.compared.get(path) === stamp) return;
    this.compared.set(path, stamp);
    if (!(await this.hasChanged(path, status, position))) return;
    const message =
      `${printable(path)} has changed since it was read to its end, and is not read again. ` +
      `To have it read from its start, give it a new name or start afresh without the checkpoint.`;
    if (this.settings.watchEveryMs === undefined) throw unrecoverable(new Error(message));
    this.settings.context.warn("input-file-changed", message, { loss: true });
  }

  private async hasChanged(
    path: string,
    status: FileStatus,
    position: FilePosition,
  ): Promise<boolean> {
    const { format, context } = this.settings;
    try {
      return (await format.compare(inputFile(path, status, context), position)) !== "same";
    } catch (error) {
      if (this.settings.watchEveryMs === undefined) throw error;
      // It was removed just now, or what has taken its place cannot be read, as half a gzip file.
      return (await storageFor(path).stat(path)) !== undefined;
    }
  }
}
