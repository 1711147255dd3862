import { MAX_TIMESTAMP } from "../../time/timestamps";

export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function formatBytes(bytes: number): string {
  return scaled(bytes, [" B", " kB", " MB", " GB", " TB"]);
}

/** Rounds to about three digits, for a figure that keeps changing. */
export function formatRoughly(count: number): string {
  return scaled(count, ["", "k", "M", "G", "T"]);
}

/** A date, unless the number is too small or too large to be meant as one. */
export function formatTime(time: number): string {
  if (time === MAX_TIMESTAMP) return "the end of time";
  if (time < 1e11 || time > 1e14) return String(time);
  return new Date(time).toISOString().replace(/\.\d+/, "");
}

function scaled(value: number, suffixes: readonly string[]): string {
  let step = 0;
  for (; value >= 999.5 && step < suffixes.length - 1; step++) value /= 1000;
  const hasFraction = value < 99.95 && (step > 0 || !Number.isInteger(value));
  return value.toFixed(hasFraction ? 1 : 0) + suffixes[step];
}
