import { basename, dirname } from "node:path";
import { storageFor } from "../../../storage";
import { printable } from "../../../util/describe";
import { foreignStateError, hasField } from "../../connector-context";
import type { SourceReader, Split } from "../../source";
import { absolute, listFiles, patternAt } from "../read/listing";
import type { SplitSettings } from "../read/split-reader";
import { LogFinder } from "./log-files";
import { LogReader, look, type LogPosition } from "./log-reader";

/** Offers each followed path as a split that never ends. */
export function openLogs<T>(
  paths: readonly string[],
  settings: SplitSettings,
): SourceReader<T, LogPosition> {
  const { context } = settings;
  const finders = new Map<string, LogFinder>();
  return {
    startsFromNow: !context.restored,
    async listSplits(known) {
      for (const { position } of known.values())
        if (!hasField(position, "files")) throw foreignStateError("source");
      const ids = new Map([...known.keys()].map((id) => [absolute(id), id]));
      const splits: Split<LogPosition>[] = [];
      for (const path of paths) {
        const id = ids.get(absolute(path)) ?? path;
        if (finders.has(id)) continue;
        ids.set(absolute(path), id);
        // A log that is known may be between two names just now.
        if (!known.has(id)) await listFiles([id], context.jobIdentity, true);
        const finder = await finderOf(id, paths, context.jobIdentity);
        finders.set(id, finder);
        const files = known.has(id) ? [] : (await look(finder, undefined, settings)).cursors;
        splits.push({ id, start: { files }, caughtUp: false });
      }
      return splits;
    },
    openSplit(id, position) {
      const finder = finders.get(id);
      if (finder) return new LogReader(finder, position, settings);
      const message =
        `${id} was being followed, and is no longer among the source's paths. If it has moved, ` +
        `it is read again from its start. Name a log by a relative path to keep its position.`;
      context.warn("input-moved", printable(message), { loss: true });
      return { read: () => undefined };
    },
  };
}

async function finderOf(
  path: string,
  paths: readonly string[],
  excluded: string | undefined,
): Promise<LogFinder> {
  const storage = storageFor(path);
  const isMany = (await storage.stat(path))?.kind === "directory" || (await patternAt(path));
  // Spelt as the names in its directory will be.
  const file = storage.join(dirname(path), basename(path));
  const siblings = new Set(paths.map(absolute));
  siblings.delete(absolute(path));
  return new LogFinder(isMany ? path : file, !isMany, excluded, siblings);
}
