import type { FilePosition, InputFile, ReadFormat } from "../../../formats/format";
import { readFile, storageFor, type FileStatus } from "../../../storage";
import { printable } from "../../../util/describe";
import { unrecoverable } from "../../../util/unrecoverable";
import type { SourceBatch, SourceContext, SplitReader } from "../../source";

/** What the splits of one source share. */
export interface SplitSettings {
  readonly format: ReadFormat;
  readonly watchEveryMs: number | undefined;
  readonly context: SourceContext;
}

/** A file up to this size is fetched once, though a format may read its top several times. */
const SMALL_FILE_BYTES = 64 * 1024;

export function inputFile(
  path: string,
  { size }: Pick<FileStatus, "size">,
  context: Pick<SourceContext, "warn">,
): InputFile {
  const storage = storageFor(path);
  let whole: Promise<Buffer> | undefined;
  return {
    path,
    size,
    read: (range) => storage.read(path, range),
    whole: size > SMALL_FILE_BYTES ? undefined : () => (whole ??= readFile(storage, path)),
    currentStamp: async () => (await storage.stat(path))?.stamp,
    warn: (code, message) => context.warn(code, printable(message)),
  };
}

/** Reads one file from a position, and checks before and after that it was not rewritten. */
export async function openFile<T>(
  path: string,
  status: FileStatus,
  position: FilePosition,
  settings: SplitSettings,
): Promise<SplitReader<T, FilePosition>> {
  await checkUnchanged(path, status, position, settings);
  const file = inputFile(path, status, settings.context);
  const reader = await settings.format.open(file, { ...position, stamp: status.stamp });
  return {
    async read() {
      const batch = await reader.read();
      if (batch) return Object.assign(batch, { caughtUp: false }) as SourceBatch<T, FilePosition>;
      // A file that was removed or replaced while open was still read whole. One rewritten was not.
      const latest = await storageFor(path).stat(path);
      if (latest?.identity === status.identity)
        await checkUnchanged(path, latest, reader.position(), settings);
      return undefined;
    },
    close: () => reader.close(),
  };
}

/** Records may have been added, but none that was read may differ. */
async function checkUnchanged(
  path: string,
  status: FileStatus,
  position: FilePosition,
  { format, watchEveryMs, context }: SplitSettings,
): Promise<void> {
  if (position.offset === 0 || status.stamp === position.stamp) return;
  if ((await format.compare(inputFile(path, status, context), position)) !== "changed") return;
  const remedy =
    watchEveryMs === undefined
      ? ""
      : "or give this one a new name to have it read from its start, ";
  const error = new Error(
    `${path} has changed since its first ${format.unitsBefore(position)} ${format.unit}s were read, so reading ` +
      `cannot go on from there. Put the earlier file back, ${remedy}or start afresh without the checkpoint.`,
  );
  throw unrecoverable(error);
}
