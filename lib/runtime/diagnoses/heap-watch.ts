import { channel } from "node:diagnostics_channel";
import { clearInterval, setInterval } from "node:timers";
import { heapLimit, longLivedBytes, MEGABYTE } from "../../util/heap-use";
import type { Task } from "../task";
import { HEAP_CHANNEL, HEAP_REMEDY } from "./heap-advice";
import { stateSizeOf, type StateSize } from "./state-size";

/** Shares of the heap's limit. Garbage counts as used, so use alone proves nothing. */
const HEAP_IS_HIGH = 0.7;
const STATE_IS_LARGE = 0.35;
const ROUNDS_BETWEEN_ESTIMATES = 5;

/** Notices that state is filling the heap, and says whose it is. */
export class HeapWatch {
  private readonly limit = heapLimit();
  private roundsToSkip = 0;

  constructor(private readonly tasks: readonly Task[]) {}

  check(): void {
    if (this.roundsToSkip-- > 0) return;
    const { limit } = this;
    const used = longLivedBytes();
    if (used < HEAP_IS_HIGH * limit) return;
    this.roundsToSkip = ROUNDS_BETWEEN_ESTIMATES;
    const sizes = largestFirst(this.tasks);
    if (sizes.reduce((sum, { bytes }) => sum + bytes, 0) < STATE_IS_LARGE * limit) return;

    this.roundsToSkip = Infinity;
    const { task, bytes, largestPart } = sizes[0];
    task.host.warn(
      "state-near-heap-limit",
      `The heap is at ${megabytes(used)} of its ${megabytes(limit)}. This operator holds the most, ` +
        `roughly ${megabytes(Math.min(bytes, used))}, mainly in ${largestPart}. ${HEAP_REMEDY}`,
    );
  }
}

const LOOK_EVERY_MS = 20;
/** Shares of the heap's limit: the use at which notes begin, and the growth that calls for a new one. */
const NOTES_BEGIN_AT = 0.3;
const NOTE_EVERY = 0.1;
/** A note is renewed this often in any case, since garbage may have hidden the growth. */
const NOTE_LASTS_MS = 10_000;
/** Below this share of what is used, the largest state is not what fills the heap. */
const STATE_MATTERS = 0.1;

/** Keeps `HEAP_CHANNEL` told who holds the most, in case the process ends with no time to find out. */
export function publishHeapHolder(tasks: readonly Task[], signal: AbortSignal): void {
  const limit = heapLimit();
  let noted = { used: 0, at: 0 };
  const look = (): void => {
    const used = longLivedBytes();
    if (used < NOTES_BEGIN_AT * limit) return;
    if (used < noted.used + NOTE_EVERY * limit && Date.now() < noted.at + NOTE_LASTS_MS) return;
    const [{ task, bytes, largestPart }] = largestFirst(tasks);
    noted = { used, at: Date.now() };
    channel(HEAP_CHANNEL).publish(
      bytes < STATE_MATTERS * used
        ? `No operator held much state, so look first at what the script's own variables keep.`
        : `Operator "${task.node.name}" held the most, mainly in ${largestPart}: roughly ` +
            `${megabytes(Math.min(bytes, used))} when the heap was at ${megabytes(used)} of its ` +
            `${megabytes(limit)}.`,
    );
  };
  if (signal.aborted) return;
  const timer = setInterval(() => tasks[0].host.guard(look), LOOK_EVERY_MS).unref();
  signal.addEventListener("abort", () => clearInterval(timer));
}

function largestFirst(tasks: readonly Task[]): (StateSize & { task: Task })[] {
  return tasks.map((task) => ({ task, ...stateSizeOf(task) })).sort((a, b) => b.bytes - a.bytes);
}

function megabytes(bytes: number): string {
  return `${Math.round(bytes / MEGABYTE)} MB`;
}
