// How threads wake each other, and how they find an instant at which no record is between them.
//
// One word counts the threads that are not parked, plus the batches that have been sent and not yet
// handled. A parked thread is blocked, so none of its timers or promises can emit. Only a thread that
// is counted adds to the count. When the last one parks, the whole job therefore stands still, and
// each thread can save its state before it handles anything else. That thread flips the word's phase
// bit, which tells the others, and counts them all in again in the same step.

/** Each word has a cache line to itself. */
const STRIDE = 16;
const ACTIVITY = 0;
const PHASE = 1 << 30;

const { waitAsync } = Atomics as unknown as {
  waitAsync(words: Int32Array, index: number, value: number): { value: unknown };
};

/** One thread's view of the words that all threads of an attempt share. */
export class Signals {
  private readonly words: Int32Array;
  private readonly threads: number;

  static allocate(threads: number): SharedArrayBuffer {
    const memory = new SharedArrayBuffer(4 * STRIDE * (threads + 1));
    new Int32Array(memory)[ACTIVITY] = threads;
    return memory;
  }

  constructor(
    memory: SharedArrayBuffer,
    readonly thread: number,
  ) {
    this.words = new Int32Array(memory);
    this.threads = this.words.length / STRIDE - 1;
  }

  /** How often this thread has been woken. Read it before looking for work, and then wait on it. */
  get wakes(): number {
    return Atomics.load(this.words, wakesOf(this.thread));
  }

  wake(thread: number): void {
    Atomics.add(this.words, wakesOf(thread), 1);
    Atomics.notify(this.words, wakesOf(thread));
  }

  async wokenAfter(wakes: number): Promise<void> {
    await waitAsync(this.words, wakesOf(this.thread), wakes).value;
  }

  batchSent(): void {
    Atomics.add(this.words, ACTIVITY, 1);
  }

  batchHandled(): void {
    Atomics.sub(this.words, ACTIVITY, 1);
  }

  /** Blocks until it is woken or the time is up. Returns whether the whole job stood still meanwhile. */
  park(wakes: number, timeoutMs: number): boolean {
    const { words, threads } = this;
    const parked = this.update((word) =>
      (word & ~PHASE) === 1 ? (~word & PHASE) | threads : word - 1,
    );
    if ((parked & ~PHASE) === 1) {
      for (let thread = 0; thread < threads; thread++) this.wake(thread);
      return true;
    }
    Atomics.wait(words, wakesOf(this.thread), wakes, timeoutMs);
    const hasFlipped = (word: number): boolean => ((word ^ parked) & PHASE) !== 0;
    return hasFlipped(this.update((word) => (hasFlipped(word) ? word : word + 1)));
  }

  /** Returns the word as it was. */
  private update(change: (word: number) => number): number {
    for (;;) {
      const word = Atomics.load(this.words, ACTIVITY);
      if (Atomics.compareExchange(this.words, ACTIVITY, word, change(word)) === word) return word;
    }
  }
}

function wakesOf(thread: number): number {
  return STRIDE * (thread + 1);
}
