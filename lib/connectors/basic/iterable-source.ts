import { performance } from "node:perf_hooks";
import type { Readable } from "node:stream";
import { badArgument } from "../../util/arguments";
import type { Copier } from "../../values/copy/copier";
import type { Source, SourceBatch, SplitReader } from "../source";
import { singleSplit } from "./single-split";

const LARGEST_BATCH = 512;
/** Records wait for the rest of their batch, so a slow iterator gets short ones. */
const QUICK_BATCH_MS = 1;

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

  of(pulled: T[]): SourceBatch<T, number> {
    const records = this.toSkip > 0 ? pulled.slice(this.toSkip) : pulled;
    this.toSkip -= pulled.length - records.length;
    const from = this.position;
    this.position += records.length;
    return { records, positionAfter: (count) => from + count };
  }
}

function readSync<T>(
  iterable: Iterable<T>,
  batches: Batches<T>,
  copy: Copier,
): SplitReader<T, number> {
  const iterator = iterable[Symbol.iterator]();
  let batchSize = 1;
  let done = false;
  let failure: { error: unknown } | undefined;
  return {
    read() {
      if (failure) throw failure.error;
      if (done) return undefined;
      const records: T[] = [];
      const startedAt = performance.now();
      try {
        while (records.length < batchSize && !done) {
          const step = iterator.next();
          if (step.done) done = true;
          else records.push(copy(step.value));
        }
      } catch (error) {
        // The records before it go first, as they would one by one.
        failure = { error };
      }
      const wasQuick = performance.now() - startedAt < QUICK_BATCH_MS;
      batchSize = wasQuick ? Math.min(batchSize * 2, LARGEST_BATCH) : Math.ceil(batchSize / 2);
      return done && records.length === 0 ? undefined : batches.of(records);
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
      return step.done ? undefined : batches.of([copy(step.value)]);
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
