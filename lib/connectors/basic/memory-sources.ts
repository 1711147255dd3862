import { singleSplit, type Source, type SplitReader } from "../source";
import { inLanes, recutLanes, type Lane, type LanePosition } from "./lanes";

const BATCH_SIZE = 1024;

export function collectionSource<T>(values: readonly T[]): Source<T, number> {
  const size = values.length;
  const openAt = (position: number): SplitReader<T, number> => ({
    read() {
      if (position >= size) return undefined;
      const from = position;
      position = Math.min(from + BATCH_SIZE, size);
      const records = values.slice(from, position);
      return { records, progress: position, positionAfter: (count) => from + count };
    },
  });
  return { name: "Collection", bounded: true, open: () => singleSplit(openAt, size) };
}

/** The numbers from `first` to `last`, both included. */
export function sequenceSource(first: number, last: number): Source<number, LanePosition> {
  const size = last - first + 1;
  const openLane = (lane: Lane): SplitReader<number, LanePosition> => {
    let next = lane.first;
    return {
      read() {
        if (next >= size) return undefined;
        const from = next;
        const records: number[] = [];
        for (; next < size && records.length < BATCH_SIZE; next = lane.after(next))
          records.push(first + next);
        return {
          records,
          progress: next,
          positionAfter: (count) => lane.positionAfter(from, count),
        };
      },
    };
  };
  return {
    name: "Sequence",
    bounded: true,
    recut: recutLanes,
    open: (context) => inLanes(context, openLane, size),
  };
}
