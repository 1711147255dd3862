import { TimeHeap } from "./time-heap";

/** What a timer needs to stand in a queue. */
export interface Queued {
  readonly time: number;
  /** Timers of one time fire by rising order. */
  readonly order: number;
  slot: Slot<this> | undefined;
  previous: this | undefined;
  next: this | undefined;
}

/** The timers of one time, as a linked list. */
export class Slot<T> {
  first: T | undefined = undefined;
  last: T | undefined = undefined;
}

/** Emptied slots stay in the heap until they reach its top, or outnumber the timers by this many. */
const SPARE_SLOTS = 1024;

/** Timers by time. Many share one time, so only the distinct times are sorted. */
export class TimerQueue<T extends Queued> {
  size = 0;
  /** When the first timer is due, or `Infinity`. */
  nextTime = Infinity;
  private readonly slots = new Map<number, Slot<T>>();
  private readonly times = new TimeHeap();
  private earliest: Slot<T> | undefined = undefined;
  /** The slot that took the last timer, and most likely takes the next. */
  private recent: Slot<T> | undefined = undefined;
  private recentTime = NaN;

  peek(): T | undefined {
    return this.earliest?.first;
  }

  add(timer: T): void {
    const slot = timer.time === this.recentTime ? this.recent! : this.slotAt(timer.time);
    let previous = slot.last;
    while (previous !== undefined && previous.order > timer.order) previous = previous.previous;
    const next = previous === undefined ? slot.first : previous.next;
    timer.slot = slot;
    link(slot, previous, timer);
    link(slot, timer, next);
    this.size++;
  }

  remove(timer: T): void {
    const slot = timer.slot;
    if (slot === undefined) return;
    const wasAlone = timer.previous === undefined && timer.next === undefined;
    link(slot, timer.previous, timer.next);
    timer.slot = timer.previous = timer.next = undefined;
    this.size--;
    if (!wasAlone) return;
    if (slot === this.earliest) this.findEarliest();
    else if (this.slots.size > 2 * this.size + SPARE_SLOTS) this.dropEmptySlots();
  }

  private slotAt(time: number): Slot<T> {
    let slot = this.slots.get(time);
    if (slot === undefined) {
      this.slots.set(time, (slot = new Slot<T>()));
      this.times.push(time);
      if (time < this.nextTime) [this.earliest, this.nextTime] = [slot, time];
    }
    this.recentTime = time;
    return (this.recent = slot);
  }

  private findEarliest(): void {
    this.recentTime = NaN;
    do {
      this.slots.delete(this.times.pop());
      this.nextTime = this.times.peek();
      this.earliest = this.slots.get(this.nextTime);
    } while (this.earliest !== undefined && this.earliest.first === undefined);
  }

  private dropEmptySlots(): void {
    this.recentTime = NaN;
    this.times.clear();
    for (const [time, slot] of this.slots) {
      if (slot.first === undefined) this.slots.delete(time);
      else this.times.push(time);
    }
  }
}

function link<T extends Queued>(slot: Slot<T>, before: T | undefined, after: T | undefined): void {
  if (before === undefined) slot.first = after;
  else before.next = after;
  if (after === undefined) slot.last = before;
  else after.previous = before;
}
