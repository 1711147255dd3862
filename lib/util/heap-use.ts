import { getHeapSpaceStatistics, getHeapStatistics } from "node:v8";

export const MEGABYTE = 2 ** 20;

/** What the heap holds outside the young generation, garbage included. */
export function longLivedBytes(): number {
  return getHeapSpaceStatistics()
    .filter(({ space_name }) => !space_name.startsWith("new_"))
    .reduce((sum, { space_used_size }) => sum + space_used_size, 0);
}

/** V8's own figure includes the young generation, which may be most of a small heap. */
export function heapLimit(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
  const given = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  return Math.min(getHeapStatistics().heap_size_limit, Number(given) * MEGABYTE || Infinity);
}
