import type { Moment } from "./timeline";

// The ways to make a timeline simpler, boldest first. The caller leaves out what breaks its rules.

/** Without a stretch of moments: all of them, then each half, and so on down to each single one. */
export function* shorter<M>(timeline: readonly M[]): Generator<M[]> {
  for (let size = timeline.length; size > 0; size = size === 1 ? 0 : Math.ceil(size / 2)) {
    const stride = size <= 2 ? 1 : size;
    for (let start = 0; start < timeline.length; start += stride)
      yield timeline.toSpliced(start, size);
  }
}

/** New times for the moments: all from some time on move back together, or one moves alone. */
export function* earlier(timeline: readonly Moment[]): Generator<number[]> {
  const times = timeline.map(({ time }) => time);
  let previous = 0;
  for (const from of [...new Set(times)].sort((a, b) => a - b)) {
    for (const distance of distancesUpTo(from - previous))
      yield times.map((time) => (time >= from ? time - distance : time));
    previous = from;
  }
  for (const [index, time] of times.entries())
    for (const distance of distancesUpTo(time)) yield times.with(index, time - distance);
}

/** A round distance keeps a time's place within its window. */
function distancesUpTo(most: number): number[] {
  const distances = new Set<number>();
  for (let distance = most; distance > 0; distance = Math.floor(distance / 2))
    distances.add(distance);
  for (let unit = 10; unit <= most; unit *= 10) distances.add(most - (most % unit)).add(unit);
  return [...distances].sort((a, b) => b - a);
}
