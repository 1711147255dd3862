import fs from "node:fs";
import { resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { unrecoverable } from "../../../util/unrecoverable";
import { foreignStateError, hasField } from "../../connector-context";
import type { SourceContext, SourceReader, Split, SplitProgress, SplitReader } from "../../source";
import type { FileReadOptions } from "../read-options";
import { loadCharset } from "./charset";
import { FileSplitReader } from "./file-split-reader";
import type { Format } from "./format";
import { listFiles, type ListedFile } from "./listing";
import { stampOf, START, type FilePosition } from "./position";
import { TextFile, type TextOptions } from "./text-file";

type Options = FileReadOptions & TextOptions;
type Known = ReadonlyMap<string, SplitProgress<FilePosition>>;

/** How long a watched file that is new at the start must stand still. */
const FIRST_LOOK_MS = 200;

export async function openFiles<T>(
  paths: readonly string[],
  format: Format,
  options: Options,
  context: SourceContext,
): Promise<SourceReader<T, FilePosition>> {
  if (options.encoding !== undefined) await loadCharset(options.encoding);
  const isFile = (path: string) => fs.statSync(path, { throwIfNoEntry: false })?.isFile();
  if (options.watchEveryMs !== undefined && paths.every(isFile)) {
    throw new Error(
      `watchEveryMs looks for new files in a directory, but ${paths[0]} is a file. ` +
        `Pass its directory. Lines that are added to a file after it was read are not followed.`,
    );
  }
  return new FilesReader(paths, format, options, context);
}

/** Offers each file as a split. */
class FilesReader<T> implements SourceReader<T, FilePosition> {
  /** Each file's stamp at the last listing. */
  private lastStamps: ReadonlyMap<string, string> | undefined;
  /** The stamp at which a finished file was last compared with what was read. */
  private readonly compared = new Map<string, string>();

  constructor(
    private readonly paths: readonly string[],
    private readonly format: Format,
    private readonly options: Options,
    private readonly context: SourceContext,
  ) {}

  async listSplits(known: Known): Promise<Split<FilePosition>[]> {
    // "data/a.csv" and "/home/ann/data/a.csv" are one split, under the name that it had first.
    const ids = new Map([...known.keys()].map((id) => [resolve(id), id]));
    // The job's checkpoints may lie among its input.
    const listed = await listFiles(this.paths, this.context.jobIdentity);
    const files = listed.map(({ path, stats }) => ({
      path: ids.get(resolve(path)) ?? path,
      stats,
    }));
    const stamps = new Map(files.map(({ path, stats }) => [path, stampOf(stats)]));
    for (const [path, progress] of known) await this.checkKnown(path, progress, stamps.get(path));
    const splits = files
      .filter((file) => known.has(file.path) || this.isSettled(file))
      .map(({ path, stats }) => ({ id: path, start: START, size: stats.size, caughtUp: false }));
    const isFirst = this.lastStamps === undefined;
    this.lastStamps = stamps;
    if (isFirst && splits.length < files.length) {
      await pause(Math.min(FIRST_LOOK_MS, this.options.watchEveryMs!));
      return this.listSplits(known);
    }
    for (const path of this.compared.keys()) if (!stamps.has(path)) this.compared.delete(path);
    return splits;
  }

  async openSplit(path: string, position: FilePosition): Promise<SplitReader<T, FilePosition>> {
    const file = this.textFile(path);
    const stats = await file.stat();
    if (stats) return FileSplitReader.open(file, stats, this.format, position);
    this.checkMayBeGone(path, position);
    this.context.warn(
      "input-file-missing",
      `${path} is gone, so it is not read from line ${position.line} on. ` +
        `Deliver those lines in a new file if they are wanted.`,
      { loss: true },
    );
    return { read: () => undefined };
  }

  /** A job that ends must not pass half a file off as all. One that watches has to live on. */
  private checkMayBeGone(path: string, { offset, line }: FilePosition): void {
    if (offset === 0 || this.options.watchEveryMs !== undefined) return;
    const message =
      `${path} is gone, and only its first ${line - 1} lines were read. ` +
      `Put it back, or start afresh without the checkpoint.`;
    throw unrecoverable(new Error(message));
  }

  /** A watched file may still be being written: it waits until it has stood still for a round. */
  private isSettled({ path, stats }: ListedFile): boolean {
    const { watchEveryMs } = this.options;
    if (watchEveryMs === undefined) return true;
    if (stats.size === 0) return false;
    return (
      this.lastStamps?.get(path) === stampOf(stats) || Date.now() - stats.ctimeMs > watchEveryMs
    );
  }

  private async checkKnown(
    path: string,
    { position, finished }: SplitProgress<FilePosition>,
    stamp: string | undefined,
  ): Promise<void> {
    if (!finished && !hasField(position, "crc")) throw foreignStateError("source");
    if (stamp === undefined) return finished ? undefined : this.checkMayBeGone(path, position);
    if (!finished || stamp === position.stamp || this.compared.get(path) === stamp) return;
    this.compared.set(path, stamp);
    if (!(await this.hasChanged(path, position))) return;
    const message =
      `${path} has changed since it was read to its end, and is not read again. ` +
      `To have it read from its start, give it a new name or start afresh without the checkpoint.`;
    if (this.options.watchEveryMs === undefined) throw unrecoverable(new Error(message));
    this.context.warn("input-file-changed", message, { loss: true });
  }

  private async hasChanged(path: string, position: FilePosition): Promise<boolean> {
    const file = this.textFile(path);
    try {
      return (await file.compare(position)) !== "same";
    } catch (error) {
      if (this.options.watchEveryMs === undefined) throw error;
      // It was removed just now, or what has taken its place cannot be read, as half a gzip file.
      return (await file.stat()) !== undefined;
    }
  }

  private textFile(path: string): TextFile {
    return new TextFile(path, this.options, (code, message) => this.context.warn(code, message));
  }
}
