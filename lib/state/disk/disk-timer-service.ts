/**
 * The timers of a key leave the heap with it. All that stays of them, for each domain, is one entry
 * in an index on disk, for the earliest. When that entry is the first of all, the key is loaded, and
 * its timers are in the queue again with their old order. So they fire exactly as on the heap.
 */
import {
  find,
  firstFrom,
  insert,
  nextPriority,
  nodesOf,
  remove,
  type Tree,
  type TreeNode,
} from "../../util/collections/time-tree";
import { HeapTimerService, type Queue } from "../heap/heap-timer-service";
import { type SavedTimer, type Timer, type TimerOwner } from "../timers/timer-service";
import { fromSortable, sortable } from "./store-keys";
import { DiskTimeIndex } from "./time-index";
import type { Share } from "./state-disk";

type Timed = Pick<Timer<unknown>, "domain" | "time" | "order">;

export class DiskTimerService<Owner extends TimerOwner> extends HeapTimerService<Owner> {
  /** By domain, once keys may leave the heap. */
  private tiers: TieredQueue<Owner>[] = [];
  /** While they are set, `save` and `load` tell what passes. */
  private savedOwners: Owner[] | undefined = undefined;
  private scanned: Timed[] | undefined = undefined;

  /** From now on, keys may leave the heap. `wake` loads the one with this encoded form. */
  useDisk({ disk }: Share, prefix: string, wake: (id: string) => void): void {
    this.tiers = [this.eventQueue, this.processingQueue].map((fresh, domain) => {
      const cold = new DiskTimeIndex(disk.store, `${prefix}${domain}`, disk.cacheBytes);
      return new TieredQueue(fresh, cold, wake);
    });
    [this.eventQueue, this.processingQueue] = this.tiers;
  }

  override save(owner: Owner): SavedTimer[] {
    this.savedOwners?.push(owner);
    return super.save(owner);
  }

  override load(owner: Owner, saved: readonly SavedTimer[]): void {
    super.load(owner, saved);
    if (this.scanned !== undefined)
      for (const timer of this.loaded.splice(0)) this.scanned.push(timer);
  }

  override finishLoading(): void {
    super.finishLoading();
    this.scheduleWake();
  }

  /** Takes a key's timers out of the queues. `save` passes its values to their formats. */
  evict(storeKey: string, id: string, save: () => void): void {
    const owners: Owner[] = (this.savedOwners = []);
    save();
    this.savedOwners = undefined;
    const timers = owners.flatMap((owner) => nodesOf(owner.timers));
    for (const timer of timers) this.tiers[timer.domain].remove(timer.place);
    this.tiers.forEach((tier, domain) => tier.park(timers, domain, storeKey, id));
  }

  /** Takes note of the timers of a restored value, which stays on disk. `load` passes it to its format. */
  index(storeKey: string, id: string, load: () => void): void {
    const timers: Timed[] = (this.scanned = []);
    load();
    this.scanned = undefined;
    this.tiers.forEach((tier, domain) => tier.park(timers, domain, storeKey, id));
  }

  /** Queues the timers of a key that has just been loaded. */
  admit(storeKey: string): void {
    const timers = this.loaded;
    if (timers.length === 0) return;
    this.loaded = [];
    for (const timer of timers) {
      timer.owner.timers = insert(timer.owner.timers, timer);
      timer.place = this.tiers[timer.domain].addOld(timer);
    }
    this.tiers.forEach((tier, domain) => tier.unpark(timers, domain, storeKey));
  }
}

class OldTimer<Owner> implements TreeNode {
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;

  constructor(
    readonly timer: Timer<Owner>,
    readonly time: number,
    readonly rank: number,
  ) {}
}

/** After a change of parallelism, timers can have the same order. This keeps them apart. */
const TIE_STEP = 1 / 1024;

/**
 * Three queues as one: of the timers that were set since their key was loaded, of those that were
 * loaded with it, and of the keys on disk. The first is quick only for timers in rising order.
 */
class TieredQueue<Owner> implements Queue<Owner> {
  private old: Tree<OldTimer<Owner>> = undefined;
  private firstOld: OldTimer<Owner> | undefined = undefined;
  /** Their places are negative. */
  private readonly oldByPlace = new Map<number, OldTimer<Owner>>();
  private lastPlace = 0;
  private parked = 0;

  constructor(
    private readonly fresh: Queue<Owner>,
    private readonly cold: DiskTimeIndex,
    private readonly wake: (id: string) => void,
  ) {}

  get size(): number {
    return this.fresh.size + this.oldByPlace.size + this.parked;
  }

  get nextTime(): number {
    const { fresh, firstOld, cold } = this;
    return Math.min(fresh.nextTime, firstOld?.time ?? Infinity, cold.first?.time ?? Infinity);
  }

  peek(): Timer<Owner> {
    for (;;) {
      const fresh = this.fresh.size > 0 ? (this.fresh.peek() as Timer<Owner>) : undefined;
      const old = this.firstOld?.timer;
      const hot = fresh === undefined || (old !== undefined && !isBefore(fresh, old)) ? old : fresh;
      const cold = this.cold.first;
      if (cold === undefined || (hot !== undefined && hot.time < cold.time)) return hot!;
      if (hot?.time === cold.time && hot.order <= fromSortable(cold.rank)) return hot;
      this.wake(cold.value);
    }
  }

  add(timer: Timer<Owner> | number, time: number, order: number): number {
    return this.fresh.add(timer, time, order);
  }

  addOld(timer: Timer<Owner>): number {
    const { time } = timer;
    let rank = timer.order;
    while (find(this.old, time, rank) !== undefined) rank += TIE_STEP;
    const node = new OldTimer(timer, time, rank);
    this.old = insert(this.old, node);
    const first = this.firstOld;
    if (!first || time < first.time || (time === first.time && rank < first.rank))
      this.firstOld = node;
    this.oldByPlace.set(--this.lastPlace, node);
    return this.lastPlace;
  }

  remove(place: number): void {
    if (place >= 0) return this.fresh.remove(place);
    const node = this.oldByPlace.get(place)!;
    this.oldByPlace.delete(place);
    this.old = remove(this.old, node);
    if (node === this.firstOld) this.firstOld = firstFrom(this.old, -Infinity);
  }

  park(timers: readonly Timed[], domain: number, storeKey: string, id: string): void {
    const first = this.count(timers, domain, 1);
    if (first) this.cold.add(first.time, sortable(first.order) + storeKey, id);
  }

  unpark(timers: readonly Timed[], domain: number, storeKey: string): void {
    const first = this.count(timers, domain, -1);
    if (first) this.cold.delete(first.time, sortable(first.order) + storeKey);
  }

  /** Returns the earliest of the domain. */
  private count(timers: readonly Timed[], domain: number, sign: number): Timed | undefined {
    let first: Timed | undefined;
    for (const timer of timers) {
      if (timer.domain !== domain) continue;
      this.parked += sign;
      if (first === undefined || isBefore(timer, first)) first = timer;
    }
    return first;
  }
}

function isBefore(a: Timed, b: Timed): boolean {
  return a.time < b.time || (a.time === b.time && a.order < b.order);
}
