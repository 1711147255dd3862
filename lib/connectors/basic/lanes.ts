// A source of numbered records is cut into lanes, one for each thread: of n lanes, lane k has the
// records k, k + n, k + 2n and so on. All lanes thus move through event time together.
//
// Lanes stop at different records. When their number changes, the new ones begin at the first record
// that was not read, and carry a note of where the old ones stood, to pass over what those had read.

import { foreignStateError, type Awaitable } from "../connector-context";
import type { SavedSplit, SourceContext, SourceReader, SplitReader } from "../source";

/** For each lane of an earlier run, the first of its records that it had not read. */
type Marks = readonly number[];

/** A plain number is the next record of a source that has one lane. */
export type LanePosition =
  number | { readonly next: number; readonly lanes: number; readonly earlier: readonly Marks[] };

/** The records of one lane, from a position on. */
export class Lane {
  readonly first: number;
  readonly lanes: number;
  private readonly earlier: readonly Marks[];
  /** No earlier lane has read a record from here on. */
  private readonly freshFrom: number;

  constructor(position: LanePosition) {
    const { next, lanes, earlier } = spelledOut(position);
    this.lanes = lanes;
    this.earlier = earlier;
    this.freshFrom = Math.max(0, ...earlier.flat());
    this.first = this.after(next - lanes);
  }

  /** The number of the lane's next record. */
  after(index: number): number {
    let next = index + this.lanes;
    while (next < this.freshFrom && this.wasRead(next)) next += this.lanes;
    return next;
  }

  has(index: number): boolean {
    const { first, lanes } = this;
    return index % lanes === first % lanes && (index >= this.freshFrom || !this.wasRead(index));
  }

  /** The position that lies `count` records beyond the record `from`. */
  positionAfter(from: number, count: number): LanePosition {
    let next = from;
    for (; count > 0 && next < this.freshFrom; count--) next = this.after(next);
    return positionOf(next + count * this.lanes, this.lanes, this.earlier);
  }

  private wasRead(index: number): boolean {
    return this.earlier.some((marks) => index < marks[index % marks.length]);
  }
}

/** The reader of a source of numbered records. A split's id is the number of its lane. */
export function inLanes<T>(
  { lanes = 1 }: SourceContext,
  open: (lane: Lane) => Awaitable<SplitReader<T, LanePosition>>,
  size: number | undefined,
): SourceReader<T, LanePosition> {
  return {
    listSplits(known) {
      for (const [id, { finished }] of known)
        if (!isLaneOf(lanes, id) && !finished) throw foreignStateError("source");
      return Array.from({ length: lanes }, (_, lane) => ({
        id: String(lane),
        start: positionOf(lane, lanes, []),
        size,
      }));
    },
    openSplit: (_id, position) => open(new Lane(position)),
  };
}

/** See `Source.recut`. */
export function recutLanes(saved: readonly SavedSplit[], lanes: number): readonly SavedSplit[] {
  const areLanes = saved.every(
    ({ id, position }) => isLaneOf(saved.length, id) && lanesOf(position) === saved.length,
  );
  if (!areLanes || saved.length === 0 || saved.length === lanes) return saved;
  const positions = saved
    .toSorted((a, b) => Number(a.id) - Number(b.id))
    .map(({ position }) => spelledOut(position as LanePosition));
  const marks = positions.map(({ next }) => next);
  const first = Math.min(...marks);
  const notes = [...positions.flatMap(({ earlier }) => earlier), marks];
  const earlier = [...new Map(notes.map((each) => [String(each), each])).values()];
  const finished = saved.every((split) => split.finished);
  return Array.from({ length: lanes }, (_, lane) => {
    const next = first + ((lane + lanes - (first % lanes)) % lanes);
    return { id: String(lane), position: positionOf(next, lanes, earlier), finished };
  });
}

function isLaneOf(lanes: number, id: string): boolean {
  return /^\d+$/.test(id) && Number(id) < lanes;
}

function lanesOf(position: unknown): unknown {
  return typeof position === "number" ? 1 : (position as { lanes?: unknown } | undefined)?.lanes;
}

function positionOf(next: number, lanes: number, notes: readonly Marks[]): LanePosition {
  const earlier = notes.filter((marks) => marks.some((mark) => mark > next));
  return lanes === 1 && earlier.length === 0 ? next : { next, lanes, earlier };
}

export function spelledOut(position: LanePosition): Exclude<LanePosition, number> {
  return typeof position === "number" ? { next: position, lanes: 1, earlier: [] } : position;
}
