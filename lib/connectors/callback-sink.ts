import type { Sink } from "./sink";

/** Hands each record to a callback, and waits for it if it returns a promise. */
export function callbackSink<T>(callback: (value: T) => unknown): Sink<T> {
  return { open: () => ({ write: (value) => callback(value) as void }) };
}
