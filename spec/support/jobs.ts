import { StreamExecutionEnvironment, WatermarkStrategy } from "distributary";

/** An environment whose warnings are gathered instead of printed. */
export function environment(options = {}) {
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  return {
    env: StreamExecutionEnvironment.getExecutionEnvironment({ onWarning, ...options }),
    warnings,
  };
}

/** Event time from the field `ts`. */
export const byTs = (maxOutOfOrdernessMs = 0) =>
  WatermarkStrategy.forBoundedOutOfOrderness(maxOutOfOrdernessMs).withTimestampAssigner(
    ({ ts }) => ts,
  );

/** Sinks a stream into an array of `{ value, timestamp }`, which is returned. */
export function stamped(stream) {
  const records = [];
  stream.sinkTo({
    open: () => ({ write: (value, timestamp) => void records.push({ value, timestamp }) }),
  });
  return records;
}

/** A promise, with the functions that settle it. */
export function deferred() {
  const settlers = {};
  const promise = new Promise((resolve, reject) => Object.assign(settlers, { resolve, reject }));
  return { promise, ...settlers };
}

export const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

/** Resolves with a figure once it has stood still for many turns of the event loop. */
export async function whenStill(read) {
  for (let last, turns = 0; ; turns++) {
    await nextTurn();
    if (read() !== last) [last, turns] = [read(), 0];
    else if (turns > 100) return last;
  }
}

/** The error that a promise rejects with. */
export function failureOf(promise) {
  return promise.then(
    () => Promise.reject(new Error("Expected a failure, but there was none.")),
    (error) => error,
  );
}

export const countsOf = (operators, name) => operators.find((operator) => operator.name === name);
