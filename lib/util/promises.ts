import { unrecoverable } from "./unrecoverable";

/** Whether `await` would wait for the value. Works for promises of any realm or library. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    ((typeof value === "object" && value !== null) || typeof value === "function") &&
    typeof (value as { then?: unknown }).then === "function"
  );
}

/** Passes on what a user's callback returned, unless it is a promise. */
export function synchronous<T>(result: T): T {
  if (typeof result === "object" && isThenable(result)) refusePromise(result);
  return result;
}

export function refusePromise(promise: PromiseLike<unknown>): never {
  // The job reports the mistake. An unhandled rejection would end the process first.
  promise.then(undefined, () => {});
  throw unrecoverable(
    new TypeError(
      "The function returned a promise, but it must be synchronous. Do asynchronous work in " +
        "mapAsync, or in processAsync if it needs keyed state or timers.",
    ),
  );
}
