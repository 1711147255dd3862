import { find, firstFrom, insert, nextPriority, remove, type Tree } from "./time-tree";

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
  readonly rank = 0;
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;
  first: T | undefined = undefined;
  last: T | undefined = undefined;

  constructor(readonly time: number) {}
}

/** Timers by time. Many share one time, so only the distinct times are sorted. */
export class TimerQueue<T extends Queued> {
  size = 0;
  /** When the first timer is due, or `Infinity`. */
  nextTime = Infinity;
  private slots: Tree<Slot<T>> = undefined;
  private earliest: Slot<T> | undefined = undefined;
  /** The slot that took the last timer, and most likely takes the next. */
  private recent: Slot<T> | undefined = undefined;

  peek(): T | undefined {
    return this.earliest?.first;
  }

  add(timer: T): void {
    const slot = this.slotAt(timer.time);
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
    link(slot, timer.previous, timer.next);
    timer.slot = timer.previous = timer.next = undefined;
    this.size--;
    if (slot.first === undefined) this.drop(slot);
  }

  private slotAt(time: number): Slot<T> {
    if (this.recent?.time === time) return this.recent;
    let slot = find(this.slots, time, 0);
    if (slot === undefined) {
      slot = new Slot<T>(time);
      this.slots = insert(this.slots, slot);
      if (time < this.nextTime) this.setEarliest(slot);
    }
    return (this.recent = slot);
  }

  private drop(slot: Slot<T>): void {
    this.slots = remove(this.slots, slot);
    if (slot === this.recent) this.recent = undefined;
    if (slot === this.earliest) this.setEarliest(firstFrom(this.slots, slot.time));
  }

  private setEarliest(slot: Slot<T> | undefined): void {
    this.earliest = slot;
    this.nextTime = slot === undefined ? Infinity : slot.time;
  }
}

function link<T extends Queued>(slot: Slot<T>, before: T | undefined, after: T | undefined): void {
  if (before === undefined) slot.first = after;
  else before.next = after;
  if (after === undefined) slot.last = before;
  else after.previous = before;
}
