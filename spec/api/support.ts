import { TestDriver } from "distributary/testing";
import { deferred } from "../support/jobs";

export const byK = ({ k }) => k;

/** A driver whose steps do not wait for the calls that the test holds back. */
export const startImpatient = (topology) => TestDriver.start(topology, { patienceMs: 0 });

/** A remote service whose calls the test answers by hand. */
export function heldCalls() {
  const calls = [];
  return {
    calls,
    asked: () => calls.map(({ value }) => value),
    latest: (value) => calls.findLast((call) => call.value === value),
    call(value, ctx) {
      calls.push({ value, ctx, ...deferred() });
      return calls.at(-1).promise;
    },
  };
}

/** Pushes each value with the timestamp 0. */
export async function pushAll(driver, input, values) {
  for (const value of values) await driver.push(input, value, 0);
}
