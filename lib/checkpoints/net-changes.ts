import { getHeapStatistics } from "node:v8";
import { SpillFiles, type Spilled } from "../storage/spill-files";
import { hashText } from "../util/collections/hash";
import { idFieldOf, inSlices } from "./lines";

type Slices = Iterable<readonly string[]>;

/** How many characters of changes are held on the heap. A line counts for `LINE_LENGTH` more. */
const MOST_HELD = getHeapStatistics().heap_size_limit / 12;
const LINE_LENGTH = 100;
/** Into how many parts more changes than that are divided, and each part again if need be. */
const PARTS = 128;
const LEAST_CHUNK = 4096;

const unused = new FinalizationRegistry<SpillFiles>((files) => files.close());

/**
 * The effect of many lines, with each id set once at most. An entry keeps its place when it changes,
 * and goes to the end if it was removed in between. Changes that outgrow their share of the heap go
 * to temporary files, and the results then have empty slices wherever there was other work to do.
 */
export class NetChanges {
  private readonly removed = new Set<string>();
  private readonly lines = new Map<string, string>();
  private held = 0;
  private overflow: LineFile | undefined = undefined;
  /** What `appliedTo` has worked out on disk, which is too much work to do for each reader. */
  private applied: LineFile[] | undefined = undefined;

  constructor(private readonly mostHeld = MOST_HELD) {}

  get isOnDisk(): boolean {
    return this.overflow !== undefined;
  }

  add(lines: readonly string[]): void {
    this.applied = undefined;
    if (this.overflow) return this.overflow.append(lines);
    for (const line of lines) {
      const id = idFieldOf(line);
      this.held += line.length + LINE_LENGTH;
      if (id.length < line.length) {
        this.lines.set(id, line);
      } else {
        this.removed.add(id);
        this.lines.delete(id);
      }
    }
    if (this.held <= this.mostHeld) return;
    const overflow = new LineFile(this.newFiles());
    for (const slice of this.slices()) overflow.append(slice);
    this.overflow = overflow;
    this.removed.clear();
    this.lines.clear();
  }

  *slices(): Generator<string[]> {
    if (!this.overflow) return yield* inSlices(this.removed, this.lines.values());
    yield* merged(yield* this.runsOf([this.overflow], true));
  }

  /** The base is streamed. It must be the same in each call. */
  *appliedTo(base: Slices): Generator<string[]> {
    if (this.overflow)
      return yield* merged((this.applied ??= yield* this.runsOf([base, this.overflow], false)));
    const unplaced = new Map(this.lines);
    for (const slice of base) {
      const kept: string[] = [];
      for (const line of slice) {
        const id = idFieldOf(line);
        if (this.removed.has(id)) continue;
        kept.push(unplaced.get(id) ?? line);
        unplaced.delete(id);
      }
      yield kept;
    }
    yield* inSlices(unplaced.values());
  }

  /** Gives back the space on disk, which otherwise waits for the garbage collector. */
  discard(): void {
    for (const { files } of [this.overflow ?? [], this.applied ?? []].flat()) files.close();
  }

  private *runsOf(inputs: Slices[], keepsRemovals: boolean): Generator<string[], LineFile[]> {
    function* numbered(): Slices {
      let place = 0;
      for (const input of inputs)
        for (const slice of input) yield slice.map((line) => `${place++}\t${line}`);
    }
    const maker = new RunMaker(this.newFiles(), this.mostHeld, keepsRemovals);
    yield* maker.divide(numbered(), 0);
    return maker.runs;
  }

  private newFiles(): SpillFiles {
    const files = new SpillFiles();
    unused.register(this, files);
    return files;
  }
}

/** Lines on disk, in the slices in which they were appended. */
class LineFile implements Slices {
  /** As `MOST_HELD` counts. */
  length = 0;
  private readonly chunks: Spilled[] = [];

  constructor(readonly files: SpillFiles) {}

  append(lines: readonly string[]): void {
    if (lines.length === 0) return;
    const text = lines.join("\n");
    this.length += text.length + LINE_LENGTH * lines.length;
    this.chunks.push(this.files.write(text));
  }

  *[Symbol.iterator](): Generator<string[]> {
    for (const chunk of this.chunks) yield chunk.read().split("\n");
  }
}

// From here on, a line starts with its place and a tab.
const placeOf = (line: string): string => line.slice(0, line.indexOf("\t"));
const unnumbered = (line: string): string => line.slice(line.indexOf("\t") + 1);

/** Divides lines by their ids until each part fits in memory, and writes each part's net effect as a run. */
class RunMaker {
  readonly runs: LineFile[] = [];
  private chunkLength = LEAST_CHUNK;

  constructor(
    private readonly files: SpillFiles,
    private readonly mostHeld: number,
    private readonly keepsRemovals: boolean,
  ) {}

  *divide(slices: Slices, depth: number): Generator<string[]> {
    const files = new SpillFiles();
    try {
      const parts = Array.from({ length: PARTS }, () => new LineFile(files));
      const waiting = parts.map((): string[] => []);
      let held = 0;
      const flush = (): void => {
        parts.forEach((part, at) => part.append(waiting[at].splice(0)));
        held = 0;
      };
      for (const slice of slices) {
        for (const line of slice) {
          const hash = hashText(idFieldOf(unnumbered(line))) >>> 0;
          waiting[Math.floor(hash / PARTS ** depth) % PARTS].push(line);
          held += line.length + LINE_LENGTH;
        }
        if (held > this.mostHeld / 2) flush();
        yield [];
      }
      flush();
      if (depth === 0) {
        const runs = parts.reduce((sum, part) => sum + (this.fits(part) ? 1 : PARTS), 0);
        this.chunkLength = Math.max(LEAST_CHUNK, this.mostHeld / (2 * runs));
      }
      for (const part of parts) {
        // A part that is still too long after that has few ids.
        if (!this.fits(part) && depth < 2) yield* this.divide(part, depth + 1);
        else if (part.length > 0) yield* this.writeRun(part);
      }
    } finally {
      files.close();
    }
  }

  private fits(part: LineFile): boolean {
    return part.length <= 2 * this.mostHeld;
  }

  /** Its lines are by rising place, after the removals. */
  private *writeRun(part: LineFile): Generator<string[]> {
    const removed = new Set<string>();
    const lines = new Map<string, string>();
    for (const slice of part) {
      for (const numbered of slice) {
        const line = unnumbered(numbered);
        const id = idFieldOf(line);
        const earlier = lines.get(id);
        if (id.length < line.length) {
          lines.set(id, earlier === undefined ? numbered : `${placeOf(earlier)}\t${line}`);
        } else {
          if (this.keepsRemovals) removed.add(`-1\t${id}`);
          lines.delete(id);
        }
      }
    }
    const run = new LineFile(this.files);
    let [chunk, length] = [[] as string[], 0];
    for (const line of [...removed, ...lines.values()]) {
      chunk.push(line);
      // A reader holds one chunk of each run.
      if ((length += line.length) < this.chunkLength) continue;
      run.append(chunk);
      [chunk, length] = [[], 0];
    }
    run.append(chunk);
    this.runs.push(run);
    yield [];
  }
}

/** Reads a run line by line. */
class Cursor {
  line = "";
  /** `Infinity` at the end. */
  place = 0;
  private slice: string[] = [];
  private readonly slices: Iterator<string[], undefined>;

  constructor(run: LineFile) {
    this.slices = run[Symbol.iterator]();
    this.advance();
  }

  advance(): void {
    if (this.slice.length === 0) this.slice = this.slices.next().value?.reverse() ?? [];
    this.line = this.slice.pop() ?? "";
    this.place = this.line === "" ? Infinity : Number(placeOf(this.line));
  }
}

/** The lines of all runs by rising place, without that. */
function merged(runs: readonly LineFile[]): Generator<string[]> {
  function* lines(): Generator<string> {
    // A binary heap, which a sorted array is.
    const heap = runs.map((run) => new Cursor(run)).sort((a, b) => (a.place < b.place ? -1 : 1));
    while (heap.length > 0 && heap[0].place < Infinity) {
      const cursor = heap[0];
      yield unnumbered(cursor.line);
      cursor.advance();
      let hole = 0;
      for (let child = 1; child < heap.length; child = 2 * hole + 1) {
        if (child + 1 < heap.length && heap[child + 1].place < heap[child].place) child++;
        if (heap[child].place >= cursor.place) break;
        [heap[hole], hole] = [heap[child], child];
      }
      heap[hole] = cursor;
    }
  }
  return inSlices(lines());
}
