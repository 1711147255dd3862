// A split's id is its file's path. When a project is moved, a job that names its input by an
// absolute path finds the same files under new paths. Each then keeps its old id, and its position.

import type { FilePosition } from "../../../formats/format";
import { storageFor } from "../../../storage";
import type { SourceReader, SplitProgress } from "../../source";
import { absolute } from "./listing";
import { inputFile, type SplitSettings } from "./split-reader";

type Reader<T> = SourceReader<T, FilePosition>;
type Known = ReadonlyMap<string, SplitProgress<FilePosition>>;

const SEPARATOR = /[\\/]/;

/** Shows `reader` the splits of a checkpoint under the paths that their files have now. */
export function followingMoves<T>(
  reader: Reader<T>,
  roots: readonly string[],
  settings: SplitSettings,
): Reader<T> {
  if (!settings.context.restored) return reader;
  let moves: Map<string, string> | undefined;
  const pathOf = (id: string): string => moves?.get(id) ?? id;
  return {
    async listSplits(known) {
      moves ??= await findMoves(known, roots, settings);
      if (moves.size === 0) return reader.listSplits(known);
      // A file that is gone has left its name to any that comes later.
      for (const id of moves.keys()) if (!known.has(id)) moves.delete(id);
      const ids = new Map(Array.from(moves, ([id, path]) => [path, id]));
      const renamed = new Map(Array.from(known, ([id, progress]) => [pathOf(id), progress]));
      const splits = await reader.listSplits(renamed);
      return splits.map((split) => ({ ...split, id: ids.get(split.id) ?? split.id }));
    },
    openSplit: (id, position) => reader.openSplit(pathOf(id), position),
    preview: (id, position) => reader.preview!(pathOf(id), position),
    close: () => reader.close?.(),
  };
}

/** The new path of each known file that lies outside the roots, and has its like inside them. */
async function findMoves(
  known: Known,
  roots: readonly string[],
  settings: SplitSettings,
): Promise<Map<string, string>> {
  const moves = new Map<string, string>();
  const taken = new Set(Array.from(known.keys(), absolute));
  const homes = roots.map(absolute);
  for (const [id, progress] of known) {
    if (homes.some((home) => isWithin(absolute(id), home))) continue;
    for (const path of roots.flatMap((root) => candidates(id, root))) {
      if (taken.has(absolute(path)) || !(await isSameFile(id, path, progress, settings))) continue;
      moves.set(id, path);
      taken.add(absolute(path));
      break;
    }
  }
  return moves;
}

function isWithin(path: string, home: string): boolean {
  if (!path.startsWith(home)) return false;
  return path === home || SEPARATOR.test(path.slice(home.length - 1, home.length + 1));
}

/** The root itself if it has the file's name, and each tail of the old path below it, longest first. */
function candidates(id: string, root: string): string[] {
  const names = id.split(SEPARATOR).filter((name) => name !== "" && name !== "..");
  const below = names.map((_name, index) =>
    names.slice(index).reduce((path, name) => storageFor(root).join(path, name), root),
  );
  return root.split(SEPARATOR).at(-1) === names.at(-1) ? [root, ...below] : below;
}

async function isSameFile(
  id: string,
  path: string,
  { position, finished }: SplitProgress<FilePosition>,
  { format, context }: SplitSettings,
): Promise<boolean> {
  const statusOf = (each: string) =>
    storageFor(each)
      .stat(each)
      .catch(() => undefined);
  const status = await statusOf(path);
  if (status?.kind !== "file" || !format.isPosition(position)) return false;
  const isGone = (await statusOf(id)) === undefined;
  // Nothing was read that could be compared.
  if (position.offset === 0) return isGone && !finished;
  const content = await format.compare(inputFile(path, status, context), position);
  return content === "same" || (content === "longer" && (isGone || !finished));
}
