import type { Sink } from "../sink";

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
