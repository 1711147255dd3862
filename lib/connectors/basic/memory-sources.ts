import { singleSplit, type Source, type SplitReader } from "../source";

const BATCH_SIZE = 1024;

export function collectionSource<T>(values: readonly T[]): Source<T, number> {
  return indexedSource("Collection", values.length, (from, to) => values.slice(from, to));
}

/** The numbers from `first` to `last`, both included. */
export function sequenceSource(first: number, last: number): Source<number, number> {
  return indexedSource("Sequence", last - first + 1, (from, to) => {
    const numbers = new Array<number>(to - from);
    for (let index = 0; index < numbers.length; index++) numbers[index] = first + from + index;
    return numbers;
  });
}

function indexedSource<T>(
  name: string,
  size: number,
  slice: (from: number, to: number) => T[],
): Source<T, number> {
  const openAt = (position: number): SplitReader<T, number> => ({
    read() {
      if (position >= size) return undefined;
      const from = position;
      position = Math.min(from + BATCH_SIZE, size);
      const records = slice(from, position);
      return { records, progress: position, positionAfter: (count) => from + count };
    },
  });
  return { name, bounded: true, open: () => singleSplit(openAt, size) };
}
