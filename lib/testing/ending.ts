import type { Barrier } from "../connectors/sink";
import type { Dataflow } from "../runtime/dataflow";
import type { QuiescenceWaiter } from "./quiescence-waiter";
import type { VirtualClock } from "./virtual-clock";

/** How many delays and timeouts the end of a job may skip ahead to. */
const SKIP_LIMIT = 10_000;

/** A whole job, or one instance of a stage. */
export interface Hosted {
  readonly dataflow: Dataflow;
  readonly waiter: QuiescenceWaiter;
}

/** Once the inputs have ended, waits for the last records, and skips the clock to what they wait for. */
export async function runToEnd(
  parts: readonly Hosted[],
  clock: VirtualClock,
  settle: () => Promise<void> | undefined,
): Promise<void> {
  const unfinished = (): Hosted[] => parts.filter(({ dataflow }) => !dataflow.hasEnded);
  for (const { waiter } of parts) waiter.endUnboundedSources();
  for (const { waiter } of unfinished()) await waiter.settleAll();
  await settle();
  for (let skips = 0; unfinished().length > 0; skips++) {
    const waiting = unfinished().flatMap(({ waiter }) => waiter.stragglers());
    if (skips === SKIP_LIMIT || !clock.skipToNext((index) => waiting.includes(index)))
      throw unfinished()[0].waiter.stalled("Every input has ended, but the job does not.");
    await settle();
  }
}

export function commitLast({ dataflow, waiter }: Hosted, barrier: Barrier): Promise<void> {
  const committed = dataflow
    .prepareCommits(barrier)
    .then(() => dataflow.commit(barrier.checkpointId));
  return waiter.complete("to commit", committed);
}
