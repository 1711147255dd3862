// Sinks that hand records to code in the job's own process.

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

interface Collected {
  /** Tells this run's checkpoints from those of an earlier process, whose records are gone. */
  readonly run: number;
  readonly length: number;
}

/** Gathers records in an array, each once, also when the job restarts. */
export function collectSink<T>(
  values: T[],
  limit = Infinity,
  onFull?: () => void,
): Sink<T, never, Collected> {
  const run = Math.random();
  return {
    name: "Collect",
    open({ restoredStates }) {
      values.length = restoredStates.find((state) => state.run === run)?.length ?? 0;
      return {
        write(value) {
          if (values.length < limit && values.push(value) === limit) onFull?.();
        },
        snapshotState: () => ({ run, length: values.length }),
      };
    },
  };
}
