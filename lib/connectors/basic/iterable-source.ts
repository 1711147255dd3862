import type { Readable } from "node:stream";
import { badArgument } from "../../util/arguments";
import type { Copier } from "../../values/copy/copier";
import { singleSplit, type Source, type SourceBatch, type SplitReader } from "../source";

const LARGEST_BATCH = 512;

/** What is known about an iterable source. */
export interface IterableOptions {
  /** `true` if it ends, `false` if it never does. By default it may or may not. */
  bounded?: boolean | undefined;
  /**
   * Each call of `open` gives the same records, so a restart can skip those already read.
   * Default `false`: a restart reads whatever the new iterable gives.
   */
  replayable?: boolean | undefined;
}

export function iterableSource<T>(
  open: () => Iterable<T> | AsyncIterable<T>,
  { bounded, replayable = false }: IterableOptions,
): Source<T, number> {
  const openAt = (position: number, copy: Copier): SplitReader<T, number> => {
    const iterable = open() as Partial<Iterable<T> & AsyncIterable<T>> | undefined;
    const batches = new Batches<T>(position, replayable ? position : 0);
    if (iterable?.[Symbol.asyncIterator])
      return readAsync(iterable as AsyncIterable<T>, batches, copy);
    if (iterable?.[Symbol.iterator]) return readSync(iterable as Iterable<T>, batches, copy);
    // If it is a promise, this error stands for its rejection.
    Promise.resolve(iterable).catch(() => {});
    const expected = "an iterable, an async iterable or a stream";
    throw badArgument("What the function of fromIterable returns", expected, iterable);
  };
  return {
    name: "Iterable",
    bounded,
    replayable,
    // An iterator may yield one object again and again, so records are copied as they are pulled.
    freshRecords: true,
    open: (context) => singleSplit((position) => openAt(position, context.copy)),
  };
}

/** Numbers the records, and leaves out those that an earlier run has read. */
class Batches<T> {
  constructor(
    private position: number,
    private toSkip: number,
  ) {}

  add(records: T[], record: T): boolean {
    if (this.toSkip-- > 0) return false;
    this.position++;
    records.push(record);
    return true;
  }

  /** An empty batch, for `add` to fill. */
  next(): SourceBatch<T, number> & { records: T[] } {
    const from = this.position;
    return { records: [], positionAfter: (count) => from + count };
  }
}

function readSync<T>(
  iterable: Iterable<T>,
  batches: Batches<T>,
  copy: Copier,
): SplitReader<T, number> {
  const iterator = iterable[Symbol.iterator]();
  let done = false;
  let failure: { error: unknown } | undefined;
  const pullInto = (records: T[]): boolean => {
    if (done || failure || records.length === LARGEST_BATCH) return false;
    try {
      const step = iterator.next();
      done = step.done === true;
      return !done && batches.add(records, copy(step.value));
    } catch (error) {
      failure = { error };
      return false;
    }
  };
  return {
    read() {
      const batch = batches.next();
      const grow = (): boolean => pullInto(batch.records);
      if (grow()) return { ...batch, grow };
      if (failure) throw failure.error;
      return done ? undefined : batch;
    },
    close: () => void (done || iterator.return?.()),
  };
}

function readAsync<T>(
  iterable: AsyncIterable<T>,
  batches: Batches<T>,
  copy: Copier,
): SplitReader<T, number> {
  const iterator = iterateInterruptibly(iterable);
  let waiting = false;
  return {
    async read() {
      waiting = true;
      const step = await iterator.next();
      waiting = false;
      if (step.done) return undefined;
      const batch = batches.next();
      batches.add(batch.records, copy(step.value));
      return batch;
    },
    async close() {
      const closed = Promise.resolve(iterator.return?.());
      // A generator returns only once its pending `next` has, which may be never.
      if (waiting) closed.catch(() => {});
      else await closed;
    },
  };
}

/** Streams' own iterators cannot be closed while they wait for data, but the streams can. */
function iterateInterruptibly<T>(iterable: AsyncIterable<T>): AsyncIterator<T> {
  const stream = iterable as Partial<
    Pick<ReadableStream<T>, "getReader"> & Pick<Readable, "destroy" | "on">
  >;
  const finished = { done: true, value: undefined } as const;
  if (stream.getReader) {
    const reader = stream.getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<T>>,
      return: () => reader.cancel().then(() => finished),
    };
  }
  const iterator = iterable[Symbol.asyncIterator]();
  if (typeof stream.destroy !== "function") return iterator;
  // The iterator listens only from its first `next` on, and then reports an earlier error too.
  stream.on?.("error", () => {});
  return {
    next: () => iterator.next(),
    return: async () => {
      stream.destroy!();
      return (await iterator.return?.()) ?? finished;
    },
  };
}
