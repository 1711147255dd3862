import * as timers from "node:timers";

// Taken at load, so that a test framework's fake timers do not replace them.
const { setImmediate, setTimeout, clearTimeout } = timers;

/** Resolves once all promise callbacks that are ready, and those that they lead to, have run. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Whether the work settles in time. It rejects if the work does. */
export function settlesWithin(ms: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise<boolean>((resolve, reject) => {
    // After a busy stretch, I/O that finished in time goes first.
    const timeout = setTimeout(() => setImmediate(resolve, false), Math.min(ms, 2 ** 31 - 1));
    void work.then(() => resolve(true), reject).then(() => clearTimeout(timeout));
  });
}
