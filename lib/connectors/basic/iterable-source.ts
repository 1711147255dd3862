import type { Readable } from "node:stream";
import { badArgument } from "../../util/arguments";
import type { Copier } from "../../values/copy/copier";
import {
  singleSplit,
  type Source,
  type SourceBatch,
  type SourceContext,
  type SplitReader,
} from "../source";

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

/**
 * A readline interface or an event emitter gives its records to whoever listens at that moment. So
 * the iterable is made as soon as the job is executed, and waits there until the split is opened.
 */
export function iterableSource<T>(
  open: () => Iterable<T> | AsyncIterable<T>,
  { bounded, replayable = false }: IterableOptions,
): Source<T, number> {
  /** One for each job that has been executed, and has not begun to read. */
  const waiting: Subscription<T>[] = [];
  return {
    name: "Iterable",
    bounded,
    replayable,
    // An iterator may yield one object again and again, so records are copied as they are pulled.
    freshRecords: true,
    listen() {
      const subscription = new Subscription<T>(open);
      waiting.push(subscription);
      return () => {
        if (waiting.includes(subscription))
          waiting.splice(waiting.indexOf(subscription), 1)[0].abandon();
      };
    },
    open(context) {
      const reader = singleSplit((position) => {
        const batches = new Batches<T>(position, replayable ? position : 0);
        const subscription = waiting.shift() ?? new Subscription<T>(open);
        return subscription.read(batches, context, position === 0);
      });
      return {
        ...reader,
        listSplits(known) {
          if (![...known.values()].some(({ finished }) => finished)) waiting[0]?.askForFirst();
          return reader.listSplits(known);
        },
      };
    },
  };
}

/** One call of the user's function, and what came of it. An error waits for `read`. */
class Subscription<T> {
  private iterable: Iterable<T> | undefined = undefined;
  private iterator: AsyncIterator<T> | undefined = undefined;
  private first: Promise<IteratorResult<T>> | undefined = undefined;
  private failure: { error: unknown } | undefined = undefined;
  private missed: ReturnType<typeof missedLinesOf> = undefined;

  constructor(open: () => unknown) {
    try {
      this.subscribe(open() as Partial<Iterable<T> & AsyncIterable<T>> | undefined);
    } catch (error) {
      this.failure = { error };
    }
  }

  /** A generator that wraps an event source listens only from its first `next` on. */
  askForFirst(): void {
    const { iterator } = this;
    if (iterator === undefined || this.first !== undefined) return;
    this.first = new Promise((resolve) => resolve(iterator.next()));
    this.first.catch(() => {});
  }

  read(batches: Batches<T>, context: SourceContext, isAtStart: boolean): SplitReader<T, number> {
    if (this.failure) throw this.failure.error;
    if (this.missed === "all" || (this.missed === "some" && isAtStart)) {
      context.warn(
        "input-missed",
        `The readline interface had read ${this.missed} of its input before the job listened, and ` +
          `those lines are lost. Create it in the function: fromIterable(() => createInterface(…)).`,
        { loss: true },
      );
    }
    if (this.iterable) return readSync(this.iterable, batches, context.copy);
    return readAsync(this.iterator!, this.first, batches, context.copy);
  }

  /** The job is over, and has not read it. */
  abandon(): void {
    new Promise((resolve) => resolve(this.iterator?.return?.())).catch(() => {});
  }

  private subscribe(given: Partial<Iterable<T> & AsyncIterable<T>> | undefined): void {
    this.missed = missedLinesOf(given);
    // The iterator of a closed interface would wait for ever.
    if (this.missed === "all") this.iterable = [];
    else if (given?.[Symbol.asyncIterator])
      this.iterator = iterateInterruptibly(given as AsyncIterable<T>);
    else if (given?.[Symbol.iterator]) this.iterable = given as Iterable<T>;
    else {
      // If it is a promise, this error stands for its rejection.
      Promise.resolve(given).catch(() => {});
      const expected = "an iterable, an async iterable or a stream";
      throw badArgument("What the function of fromIterable returns", expected, given);
    }
  }
}

/** How much of its input a readline interface has already given out. */
function missedLinesOf(given: unknown): "some" | "all" | undefined {
  const lines = given as { question?: unknown; closed?: boolean; input?: Readable } | undefined;
  if (typeof lines?.question !== "function") return undefined;
  if (lines.closed || lines.input?.readableEnded) return "all";
  return lines.input?.readableDidRead ? "some" : undefined;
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
  iterator: AsyncIterator<T>,
  first: Promise<IteratorResult<T>> | undefined,
  batches: Batches<T>,
  copy: Copier,
): SplitReader<T, number> {
  let waiting = first !== undefined;
  return {
    async read() {
      waiting = true;
      const step = await (first ?? iterator.next());
      first = undefined;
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
