import type { Random } from "fast-check";
import type { Tape } from "../boundaries/tape";

export interface TimelineRules {
  readonly maxLength: number;
  readonly maxGapMs: number;
  readonly maxDelayMs: number;
  readonly late: boolean;
}

/** The time of a record or of a watermark. A timeline lists them in the order of their arrival. */
export interface Moment {
  readonly time: number;
  readonly isWatermark: boolean;
}

/** The sizes that windows tend to have, and their divisors. */
const ROUND_UNITS = [5, 10, 50, 100, 500, 1e3, 5e3, 1e4, 6e4, 3e5, 6e5, 36e5, 864e5];

/** The range of the timestamps so far, which says where the next may lie. */
class Span {
  earliest = Infinity;
  latest = -Infinity;

  constructor(private readonly rules: TimelineRules) {}

  get lowest(): number {
    const { maxDelayMs, maxGapMs } = this.rules;
    if (this.latest < 0) return 0;
    return Math.max(0, this.latest - maxDelayMs, this.earliest - maxGapMs);
  }

  get highest(): number {
    return this.latest < 0 ? Infinity : this.latest + this.rules.maxGapMs;
  }

  add(time: number): void {
    this.earliest = Math.min(this.earliest, time);
    this.latest = Math.max(this.latest, time);
  }
}

export function obeys(timeline: readonly Moment[], rules: TimelineRules): boolean {
  const span = new Span(rules);
  let watermark = -1;
  for (const { time, isWatermark } of timeline) {
    if (time <= watermark && (isWatermark || !rules.late)) return false;
    if (isWatermark) watermark = time;
    else if (time < span.lowest || time > span.highest) return false;
    else span.add(time);
  }
  return true;
}

export function generateTimeline(random: Random, rules: TimelineRules): Moment[] {
  const times = generateTimestamps(random, rules);
  const earliestFrom = [...times, Infinity];
  for (let index = times.length - 1; index >= 0; index--)
    earliestFrom[index] = Math.min(times[index], earliestFrom[index + 1]);

  const timeline: Moment[] = [];
  let [latest, watermark] = [0, -1];
  times.forEach((time, index) => {
    timeline.push({ time, isWatermark: false });
    latest = Math.max(latest, time);
    if (random.nextInt(0, 3) > 0) return;
    const runsAhead = rules.late && random.nextBoolean();
    const highest = runsAhead
      ? latest + rules.maxGapMs
      : Math.min(latest, earliestFrom[index + 1] - 1);
    const lowest = Math.max(watermark + 1, latest - rules.maxDelayMs - 1);
    if (lowest > highest) return;
    watermark = random.nextInt(0, 2) === 0 ? highest : timeBetween(random, lowest, highest);
    timeline.push({ time: watermark, isWatermark: true });
  });
  return timeline;
}

/** For the search for boundaries: each time is a single draw, over all that the rules allow. */
export function steeredTimeline(tape: Tape, rules: TimelineRules): Moment[] {
  const { maxLength, maxGapMs, maxDelayMs, late } = rules;
  const span = new Span(rules);
  const timeline: Moment[] = [];
  let watermark = -1;
  for (let left = tape.nextInt(0, maxLength); left > 0; left--) {
    const highest = Math.max(span.latest, 0) + maxGapMs;
    const lowest = Math.max(span.lowest, late ? 0 : watermark + 1);
    if (lowest > highest) break;
    const time = tape.nextTime(lowest, highest);
    span.add(time);
    timeline.push({ time, isWatermark: false });

    const first = Math.max(watermark + 1, span.latest - maxDelayMs - 1);
    const last = span.latest + (late ? maxGapMs : 0);
    if (!tape.nextBoolean() || first > last) continue;
    watermark = tape.nextTime(first, last);
    timeline.push({ time: watermark, isWatermark: true });
  }
  return timeline;
}

function generateTimestamps(random: Random, rules: TimelineRules): number[] {
  const span = new Span(rules);
  // Some scripts are dense, so that small windows get several records too.
  const gapMs = Math.ceil(rules.maxGapMs / [1, 1, 1, 10, 100][random.nextInt(0, 4)]);
  return Array.from({ length: random.nextInt(0, rules.maxLength) }, (_, index) => {
    const latest = Math.max(span.latest, 0);
    const time =
      index > 0 && random.nextInt(0, 2) === 0
        ? timeBetween(random, span.lowest, latest)
        : timeBetween(random, latest, latest + gapMs);
    span.add(time);
    return time;
  });
}

/** Half the time, it aims at a round number or at the millisecond to either side of one. */
function timeBetween(random: Random, lowest: number, highest: number): number {
  const time = random.nextInt(lowest, highest);
  if (random.nextBoolean()) return time;
  const offset = random.nextInt(-1, 1);
  const edges: number[] = [];
  for (const unit of ROUND_UNITS) {
    const below = time - (time % unit) + offset;
    if (below >= lowest && below <= highest) edges.push(below);
    if (below + unit >= lowest && below + unit <= highest) edges.push(below + unit);
  }
  if (edges.length === 0) return time;
  // The larger of two draws favours the large units, whose edges are edges of the small ones too.
  const draw = (): number => random.nextInt(0, edges.length - 1);
  return edges[Math.max(draw(), draw())];
}

// The ways to make a timeline simpler, with the largest change first. The caller leaves out what breaks its rules.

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
