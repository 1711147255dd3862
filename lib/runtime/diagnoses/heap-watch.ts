import { getHeapSpaceStatistics, getHeapStatistics } from "node:v8";
import type { Task } from "../task";
import { stateSizeOf } from "./state-size";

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
    const sizes = this.tasks.map((task) => ({ task, ...stateSizeOf(task) }));
    if (sizes.reduce((sum, { bytes }) => sum + bytes, 0) < STATE_IS_LARGE * limit) return;

    this.roundsToSkip = Infinity;
    const { task, bytes, largestPart } = sizes.reduce((a, b) => (b.bytes > a.bytes ? b : a));
    task.host.warn(
      "state-near-heap-limit",
      `The heap is at ${megabytes(used)} of its ${megabytes(limit)}. This operator holds the most, ` +
        `roughly ${megabytes(Math.min(bytes, used))}, mainly in ${largestPart}. Clear state or give ` +
        `it a time to live, use reduce or aggregate in windows, or raise the limit with ` +
        `NODE_OPTIONS=--max-old-space-size=MEGABYTES.`,
    );
  }
}

const MEGABYTE = 2 ** 20;

function megabytes(bytes: number): string {
  return `${Math.round(bytes / MEGABYTE)} MB`;
}

function longLivedBytes(): number {
  return getHeapSpaceStatistics()
    .filter(({ space_name }) => !space_name.startsWith("new_"))
    .reduce((sum, { space_used_size }) => sum + space_used_size, 0);
}

/** V8's own figure includes the young generation, which may be most of a small heap. */
function heapLimit(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
  const given = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  return Math.min(getHeapStatistics().heap_size_limit, Number(given) * MEGABYTE || Infinity);
}
