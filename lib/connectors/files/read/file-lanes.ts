// One large file would keep all threads but one idle, so its lines are dealt out as lanes: see
// `basic/lanes.ts`. Each lane reads the whole file and parses only its own lines. Line numbers, gzip
// and the check for a changed file thus work as for any split, and the lanes keep pace in event time.

import type { FilePosition, ReadFormat, RecordReader } from "../../../formats/format";
import type { TextPosition } from "../../../formats/text/position";
import { Lane, spelledOut, recutLanes, type LanePosition } from "../../basic/lanes";
import type { SavedSplit, SourceContext, SourceReader, Split, SplitProgress } from "../../source";

const LARGE_FILE_BYTES = 16 * 2 ** 20;

/** `lane` says which lines are the split's. It is where the lane stood when it was cut. */
type Position = FilePosition & { readonly lane?: LanePosition | undefined };
type Reader<T> = SourceReader<T, Position>;

const idOf = (path: string, lane: number): string => `${path} (lane ${lane})`;

function pathOf(id: string, position: unknown): string {
  return (position as Position | undefined)?.lane === undefined
    ? id
    : id.slice(0, id.lastIndexOf(" (lane "));
}

/** Makes a format read only the lines of a position's lane. */
export function readingLanes(format: ReadFormat): ReadFormat {
  const open = format.open.bind(format);
  return {
    ...format,
    async open(file, { lane, ...start }: Position): Promise<RecordReader<Position>> {
      if (lane === undefined) return open(file, start);
      const lines = new Lane(lane);
      const reader = await open(file, start, (line) => lines.has(line - 1));
      return {
        ...reader,
        async read() {
          const batch = await reader.read();
          return (
            batch && {
              ...batch,
              positionAfter: (count) => ({ ...batch.positionAfter(count), lane }),
            }
          );
        },
      };
    },
  };
}

/**
 * Lists the lanes of large files in their place, if `mayCut`. It also shows `reader` the saved splits
 * of the other instances, so that all instances come to the same id for a file.
 */
export function sharedOut<T>(
  reader: Reader<T>,
  { lanes = 1, savedSplits = [], parallelism }: SourceContext,
  mayCut: boolean,
): Reader<T> {
  const saved = new Map(
    (savedSplits as readonly (SavedSplit & SplitProgress<Position>)[])
      .filter(({ id, position }) => parallelism > 1 || pathOf(id, position) !== id)
      .map((split) => [pathOf(split.id, split.position), split]),
  );
  return {
    ...reader,
    async listSplits(known) {
      const files = new Map<string, SplitProgress<Position>>(saved);
      for (const [id, progress] of known) files.set(pathOf(id, progress.position), progress);
      const listed = await reader.listSplits(files);
      const paths = new Set(listed.map(({ id }) => id));
      for (const path of saved.keys()) if (!paths.has(path)) saved.delete(path);
      const isCut = ({ id, size = 0 }: Split): boolean =>
        files.has(id)
          ? files.get(id)!.position?.lane !== undefined
          : mayCut && listed.length < lanes && size >= LARGE_FILE_BYTES;
      return listed.flatMap((file) =>
        isCut(file)
          ? Array.from({ length: lanes }, (_, next) => ({
              ...file,
              id: idOf(file.id, next),
              start: { ...file.start, lane: { next, lanes, earlier: [] } },
            }))
          : file,
      );
    },
    openSplit: (id, position) => reader.openSplit(pathOf(id, position), position),
    preview: (id, position) => reader.preview!(pathOf(id, position), position),
  };
}

/** See `Source.recut`. */
export function recutFiles(saved: readonly SavedSplit[], lanes: number): readonly SavedSplit[] {
  const cut = new Map<string, SavedSplit[]>();
  const whole = saved.filter((split) => {
    const path = pathOf(split.id, split.position);
    if (path !== split.id) cut.set(path, [...(cut.get(path) ?? []), split]);
    return path === split.id;
  });
  return [...whole, ...[...cut].flatMap(([path, splits]) => recutFile(path, splits, lanes))];
}

function recutFile(path: string, splits: SavedSplit[], lanes: number): SavedSplit[] {
  if (splits.length === lanes) return splits;
  const positions = splits.map(({ position }) => position as TextPosition & Position);
  const linesRead = ({ line, skipLine }: TextPosition): number => (skipLine ? line : line - 1);
  const hindmost = positions.reduce((a, b) => (linesRead(b) < linesRead(a) ? b : a));
  const numbered = positions.map((position, index) => {
    const lane = spelledOut(position.lane!);
    const id = String(lane.next % lane.lanes);
    return {
      id,
      position: { ...lane, next: linesRead(position) },
      finished: splits[index].finished,
    };
  });
  return recutLanes(numbered, lanes).map(({ id, position: lane, finished }) => ({
    id: idOf(path, Number(id)),
    position: { ...hindmost, lane },
    finished,
  }));
}
