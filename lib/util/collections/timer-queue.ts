import { Rings } from "./rings";
import { TimeMap } from "./time-map";

/** A binary heap of times, the earliest on top. An array of numbers alone lies flat in memory. */
class TimeHeap {
  private times: number[] = [];

  /** `Infinity` if it is empty. */
  peek(): number {
    return this.times.length === 0 ? Infinity : this.times[0];
  }

  push(time: number): void {
    const { times } = this;
    let hole = times.length;
    for (let parent = (hole - 1) >> 1; hole > 0 && times[parent] > time; parent = (hole - 1) >> 1) {
      times[hole] = times[parent];
      hole = parent;
    }
    times[hole] = time;
  }

  /** It must not be empty. */
  pop(): number {
    const { times } = this;
    const top = times[0];
    const last = times.pop()!;
    if (times.length === 0) return top;
    let hole = 0;
    for (let child = 1; child < times.length; child = 2 * hole + 1) {
      if (child + 1 < times.length && times[child + 1] < times[child]) child++;
      if (times[child] >= last) break;
      times[hole] = times[child];
      hole = child;
    }
    times[hole] = last;
    return top;
  }

  takeAll(): number[] {
    return this.times.splice(0);
  }
}

/** Emptied rings stay in the heap until they reach its top, or outnumber the timers by this many. */
const SPARE_RINGS = 1024;

/**
 * Timers by time, and those of one time by rising order. Many share a time, so each time has a ring
 * of them, and only the times are sorted. A timer is known by its place, which it keeps until removed.
 */
export class TimerQueue<T> {
  size = 0;
  /** When the first timer is due, or `Infinity`. */
  nextTime = Infinity;
  private readonly rings = new Rings();
  /** By place. The head of a ring holds no timer. */
  private readonly timers: (T | undefined)[] = [];
  private readonly orders: number[] = [];
  private readonly heads = new TimeMap();
  private readonly times = new TimeHeap();
  private earliest = 0;
  private highestOrder = -1;

  /** It must not be empty. */
  peek(): T {
    return this.timers[this.rings.after(this.earliest)]!;
  }

  has(time: number): boolean {
    const head = this.heads.get(time);
    return head !== undefined && !this.isEmpty(head);
  }

  orderAt(place: number): number {
    return this.orders[place];
  }

  add(timer: T, time: number, order: number): number {
    const place = this.open(timer);
    this.size++;
    this.enter(place, time, order);
    return place;
  }

  replace(place: number, timer: T): void {
    this.timers[place] = timer;
  }

  move(place: number, time: number, order: number): void {
    this.leave(place);
    this.enter(place, time, order);
  }

  remove(place: number): void {
    this.size--;
    this.leave(place);
    this.timers[place] = undefined;
    this.rings.free(place);
  }

  private open(timer: T | undefined): number {
    const place = this.rings.open();
    this.timers[place] = timer;
    this.orders[place] = -1;
    return place;
  }

  private enter(place: number, time: number, order: number): void {
    const { rings, orders } = this;
    let previous = rings.before(this.heads.get(time) ?? this.addRing(time));
    if (order > this.highestOrder) this.highestOrder = order;
    else while (orders[previous] > order) previous = rings.before(previous);
    orders[place] = order;
    rings.insert(place, previous);
  }

  private leave(place: number): void {
    const { rings } = this;
    const previous = rings.before(place);
    rings.takeOut(place);
    if (previous !== rings.after(place)) return;
    if (previous === this.earliest) this.findEarliest();
    else if (this.heads.size > 2 * this.size + SPARE_RINGS) this.dropEmptyRings();
  }

  private addRing(time: number): number {
    const head = this.open(undefined);
    this.heads.add(time, head);
    this.times.push(time);
    if (time < this.nextTime) {
      this.earliest = head;
      this.nextTime = time;
    }
    return head;
  }

  private findEarliest(): void {
    do {
      this.drop(this.times.pop(), this.earliest);
      this.nextTime = this.times.peek();
      if (this.nextTime === Infinity) return;
      this.earliest = this.heads.get(this.nextTime)!;
    } while (this.isEmpty(this.earliest));
  }

  private dropEmptyRings(): void {
    for (const time of this.times.takeAll()) {
      const head = this.heads.get(time)!;
      if (this.isEmpty(head)) this.drop(time, head);
      else this.times.push(time);
    }
  }

  private isEmpty(head: number): boolean {
    return this.rings.after(head) === head;
  }

  private drop(time: number, head: number): void {
    this.heads.delete(time);
    this.rings.free(head);
  }
}
