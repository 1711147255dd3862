import { isMainThread } from "node:worker_threads";
import type { DiskBackendSettings } from "../graph/job-settings";
import { StateDisk } from "../state/disk/state-disk";
import { heapLimit } from "../util/heap-use";

/** The rest is for garbage, for snapshots, and for all else that a job holds. */
const CACHE_SHARE_OF_HEAP = 0.25;

/** Parallel instances share the cache that is given. On Flink each has a heap of its own to size one from. */
export function createStateDisk(
  { directory, cacheBytes }: DiskBackendSettings,
  parallelism: number,
): StateDisk {
  const limit = heapLimit();
  const byHeap = (CACHE_SHARE_OF_HEAP * limit) / (isMainThread ? 1 : parallelism);
  return new StateDisk(directory, cacheBytes ? cacheBytes / parallelism : byHeap, limit);
}
