// The diagnosis of a key that keeps one thread busy while the others wait. The main thread watches how
// busy the workers are, and only when they differ does it have the busiest count its keys for a moment.

import { ONE_KEY } from "../../graph/graph";
import type { Attempt } from "../../runtime/attempt";
import type { Dataflow } from "../../runtime/dataflow";
import type { OperatorStatus } from "../../runtime/reporting/job-status";
import type { Task } from "../../runtime/task";
import { repeat } from "../../time/clock";
import { describe } from "../../util/describe";
import type { Caller } from "./protocol";

const ROUND_MS = 1000;
const ROUNDS_TO_SUSPECT = 3;
/** Shares of a round: the busiest thread works at least the one, and all others at most the other. */
const BUSY = 0.9;
const WAITING = 0.5;
const SAMPLE_MS = 500;
const LEAST_SAMPLE = 20;
const LARGEST_SAMPLE = 2000;
/** A hot key has at least this share of the operator's records in its thread. */
const HOT = 0.5;

/** The commonest key among the records that an operator has just had. */
export interface KeySample {
  readonly operatorId: string;
  readonly key: string;
  readonly share: number;
}

export function watchForHotKeys(
  { clock, options }: Attempt,
  workers: readonly { readonly busyMs: number; readonly call: Caller }[],
  reports: readonly (readonly OperatorStatus[])[],
): void {
  let last = { at: clock.now(), busyMs: workers.map(({ busyMs }) => busyMs) };
  let suspect = { thread: -1, rounds: 0 };

  const diagnose = async (thread: number): Promise<void> => {
    for (const { operatorId, key, share } of await workers[thread].call("sampleKeys")) {
      const instances = reports.map((report) => report.find(({ id }) => id === operatorId));
      const records = instances.map((instance) => instance?.recordsIn ?? 0);
      const isSkewed = records.every(
        (count, other) => other === thread || 2 * count < records[thread],
      );
      if (share < HOT || !isSkewed) continue;
      const message =
        `One of ${workers.length} threads is busy while the others wait, and the key ${key} has ` +
        `${Math.round(100 * share)}% of its records. A key's records all go to one thread. Do costly ` +
        `work before keyBy, or spread the key over several and combine their results in a second step.`;
      options.warnings.give({ code: "hot-key", operator: instances[thread]!.name, message });
    }
  };

  repeat(clock, ROUND_MS, () => {
    const now = { at: clock.now(), busyMs: workers.map(({ busyMs }) => busyMs) };
    const loads = now.busyMs.map((ms, index) => (ms - last.busyMs[index]) / (now.at - last.at));
    last = now;
    const thread = loads.findIndex(
      (load, index) => load >= BUSY && loads.every((other, at) => at === index || other <= WAITING),
    );
    suspect = { thread, rounds: thread === suspect.thread ? suspect.rounds + 1 : 1 };
    if (thread >= 0 && suspect.rounds % ROUNDS_TO_SUSPECT === 0) diagnose(thread).catch(() => {});
  });
}

/** Looks at the keys that the operators of one thread select, for a moment. */
export async function sampleKeys({ tasks, attempt: { clock } }: Dataflow): Promise<KeySample[]> {
  const samplers = [...tasks.values()]
    .filter(({ node }) => node.inputs.some(({ key }) => key !== undefined && key !== ONE_KEY))
    .map(startSampling);
  await new Promise<void>((resolve) => clock.schedule(clock.now() + SAMPLE_MS, resolve));
  return samplers.flatMap((finish) => finish() ?? []);
}

function startSampling({ node, context: { keySelectors } }: Task): () => KeySample | undefined {
  const counts = new Map<string, number>();
  let total = 0;
  const undo = keySelectors.map((select, input) => {
    if (!select) return () => {};
    const sample = (value: unknown): unknown => {
      const key = select(value);
      if (total === LARGEST_SAMPLE) return key;
      total++;
      const text = describe(key);
      counts.set(text, (counts.get(text) ?? 0) + 1);
      return key;
    };
    keySelectors[input] = sample;
    return () => void (keySelectors[input] === sample && (keySelectors[input] = select));
  });
  return () => {
    for (const each of undo) each();
    if (total < LEAST_SAMPLE) return undefined;
    const [key, count] = [...counts].reduce((most, each) => (each[1] > most[1] ? each : most));
    return { operatorId: node.id, key, share: count / total };
  };
}
