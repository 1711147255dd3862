import type { SinkFunction } from "../../functions/sink-function";
import type { Timestamp } from "../../time/timestamps";
import type { Sink } from "../sink";

/** Hands each record to a callback, and waits for it if it returns a promise. */
export function callbackSink<T>(callback: (value: T) => unknown): Sink<T> {
  return { open: () => ({ write: (value) => callback(value) as void }) };
}

/** The same for a `SinkFunction`. */
export function functionSink<T>(fn: SinkFunction<T>): Sink<T> {
  return {
    open({ clock, currentWatermark }) {
      let current: Timestamp;
      const context = {
        timestamp: () => current,
        currentWatermark,
        currentProcessingTime: () => clock.now(),
      };
      return {
        write(value, timestamp) {
          current = timestamp;
          return fn.invoke(value, context) as void;
        },
        end: () => fn.finish?.() as void,
      };
    },
  };
}
