import type { Collector } from "../functions/context";
import type { Restamping } from "../functions/restamping";
import { MIN_TIMESTAMP } from "../time/timestamps";
import type { AnyTag } from "../values/output-tag";

/**
 * The record for an element in one window other than the global one. The record's own timestamp is
 * the window's last millisecond: that is when the core reads side inputs, and when it is late.
 */
export type InWindow = readonly [value: unknown, timestamp: number, start: number, end: number];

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

export const valueInWindow = (record: unknown): unknown => (record as InWindow)[0];

export const timestampInWindow = (record: unknown): number => (record as InWindow)[1];
