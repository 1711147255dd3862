import type { Reach } from "./columns";

const MIN_WIDTH = 1.5;
const MAX_WIDTH = 34;
/** The total width of the streams that pass a gate side by side. Any more overlap. */
export const MAX_SPAN = 44;

/** Widths grow with the root of the count, so that a small stream is visible beside a large one. */
export function widthOf(count: number, largest: number): number {
  return round(MIN_WIDTH + (MAX_WIDTH - MIN_WIDTH) * Math.sqrt(count / Math.max(1, largest)));
}

/** One of the channels on one side of a gate. */
export interface Lane {
  readonly width: number;
  /** The height that it comes from or goes to. */
  readonly towards: number;
  /** How far from the gate's middle it passes. */
  offset: number;
}

/** Sets lanes side by side so that they do not cross, and returns how wide they are together. */
export function stack(lanes: readonly Lane[]): number {
  const total = lanes.reduce((sum, lane) => sum + lane.width, 0);
  const span = Math.min(total, MAX_SPAN);
  let used = 0;
  for (const lane of lanes.toSorted((a, b) => a.towards - b.towards)) {
    const share = total === lane.width ? 0.5 : used / (total - lane.width);
    lane.offset = (share - 0.5) * (span - lane.width);
    used += lane.width;
  }
  return span;
}

/** SVG path data that runs level along each reach and bends smoothly between them. */
export function trace(reaches: readonly Reach[]): string {
  const steps = reaches.map(({ left, right, y }, index) => {
    const arrival = `${round(left)} ${round(y)}H${round(right)}`;
    if (index === 0) return `M${arrival}`;
    const previous = reaches[index - 1];
    const middle = round((previous.right + left) / 2);
    return `C${middle} ${round(previous.y)} ${middle} ${round(y)} ${arrival}`;
  });
  return steps.join("");
}

export const round = (value: number): number => Math.round(value * 10) / 10;
