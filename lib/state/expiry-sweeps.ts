// When expired state is freed. No call can tell, since expired state is never returned.
import { repeat } from "../time/clock";
import type { StateServices } from "./cell";
import type { StateKind } from "./descriptors";
import { linksOf, withoutLink, type CompactMap } from "./handles/compact-map";
import { Expiry, type Stamped } from "./handles/expiring";
import { changeItems } from "./snapshot/stored-form";
import { TrackedMap } from "./snapshot/tracked-map";
import type { StateTtlConfig } from "./ttl-config";

const LEAST_INTERVAL_MS = 1000;
/** Event time can race. Within that interval, each watermark pays for sweeping this many keys. */
const KEYS_PER_WATERMARK = 4;

/** Calls `sweep` twice for each time to live, with what tells the items that no call can see any more. */
export function scheduleSweeps(
  ttl: StateTtlConfig,
  { clock, eventClock }: StateServices,
  keyCount: () => number,
  sweep: (expiry: Expiry) => void,
): void {
  if (!ttl.usesEventTime) {
    const expiry = new Expiry(ttl, clock);
    repeat(clock, Math.max(ttl.ttlMs / 2, LEAST_INTERVAL_MS), () => sweep(expiry));
    return;
  }
  const expiry = new Expiry(ttl, { now: () => eventClock.passed });
  let [dueAt, sweptAt, watermarks] = [-Infinity, clock.now(), 0];
  eventClock.onAdvance(() => {
    watermarks++;
    if (eventClock.passed < dueAt) return;
    const isPaidFor = watermarks * KEYS_PER_WATERMARK >= keyCount();
    if (!isPaidFor && clock.now() < sweptAt + LEAST_INTERVAL_MS) return;
    sweep(expiry);
    [dueAt, sweptAt, watermarks] = [eventClock.passed + ttl.ttlMs / 2, clock.now(), 0];
  });
}

/** Tells what has expired between calls. */
export function watermarkExpiry(ttl: StateTtlConfig, { clock, eventClock }: StateServices): Expiry {
  return new Expiry(ttl, ttl.usesEventTime ? { now: () => eventClock.watermark } : clock);
}

/** What is left of a value. A map is changed in place, so that only its removals need be saved. */
export function withoutExpired(
  kind: StateKind,
  stored: unknown,
  expiry: Expiry,
  onChange: () => void,
): unknown {
  const isLive = (item: unknown): boolean => expiry.isLive(item as Stamped<unknown>);
  if (kind === "map") {
    let map = stored as CompactMap;
    for (const link of map instanceof TrackedMap ? map.unnoted() : linksOf(map)) {
      if (isLive(link.value)) continue;
      map = withoutLink(map, link);
      onChange();
    }
    return map;
  }
  const items = kind === "list" ? (stored as unknown[]) : [stored];
  if (items.every(isLive)) return stored;
  onChange();
  return changeItems(kind, stored, (item) => (isLive(item) ? [item] : []));
}
