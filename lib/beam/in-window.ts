import type { Collector, Restamping } from "../functions/context";
import type { AnyTag } from "../functions/output-tag";
import { MIN_TIMESTAMP } from "../time/timestamps";
import { TimeWindow } from "../windows/window";

/**
 * The record for an element in one window other than the global one. The record's own timestamp is
 * the window's last millisecond: that is when the core reads side inputs, and when it is late.
 */
export interface InWindow {
  readonly element: unknown;
  readonly timestamp: number;
  readonly windowStart: number;
  readonly windowEnd: number;
}

export function inWindow(
  element: unknown,
  timestamp: number,
  windowStart: number,
  windowEnd: number,
): InWindow {
  return { element, timestamp, windowStart, windowEnd };
}

/** Beam's smallest timestamp is the core's lack of one. */
export function collectAt(
  out: Collector<never>,
  tag: AnyTag | undefined,
  value: unknown,
  timestamp: number,
): void {
  (out as Restamping).collectAt(tag, value, timestamp === MIN_TIMESTAMP ? undefined : timestamp);
}

export const asItIs = (record: unknown): unknown => record;

export const valueInWindow = (record: unknown): unknown => (record as InWindow).element;

export const timestampInWindow = (record: unknown): number => (record as InWindow).timestamp;

export function windowOf(record: unknown): TimeWindow {
  const { windowStart, windowEnd } = record as InWindow;
  return new TimeWindow(windowStart, windowEnd);
}
