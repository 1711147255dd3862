import type { Timestamp } from "../time/timestamps";
import { giveOwnCode } from "../values/own-code";
import type { Output } from "./channel";

/** Fewer records than this would not pay for compiling code of their own. */
export const SPECIALIZE_AFTER_RECORDS = 2000;

/** One output of an operator, the main one or a tag's. It counts records and hands them to its readers. */
export class Outlet implements Output {
  count = 0;
  private isSpecialized = false;
  private readonly readers: Output[] = [];
  /** All the readers as one. */
  private destination: Output;
  /** The destination, behind a tap if there is one. */
  private target: Output;
  private taps: ((value: unknown, timestamp: Timestamp) => boolean)[] = [];

  /** `unread` takes the records while there is no reader. */
  constructor(
    unread: Output,
    private readonly maySpecialize: () => boolean = () => true,
  ) {
    this.destination = this.target = unread;
    let seen = 0;
    this.tap(() => {
      if (++seen === SPECIALIZE_AFTER_RECORDS) this.specialize();
      return !this.isSpecialized;
    });
  }

  connect(reader: Output): void {
    this.readers.push(reader);
    this.destination = this.readers.length === 1 ? reader : new Fanout(this.readers);
    if (this.taps.length === 0) this.target = this.destination;
  }

  record(value: unknown, timestamp: Timestamp): void {
    this.count++;
    this.target.record(value, timestamp);
  }

  prefetch(values: readonly unknown[], from: number, to: number): void {
    this.destination.prefetch?.(values, from, to);
  }

  /** Shows the next records to `see`, for as long as it returns true. It costs nothing afterwards. */
  tap(see: (value: unknown, timestamp: Timestamp) => boolean): void {
    this.taps.push(see);
    this.target = new Tapped(this);
  }

  /** The way of a record while there are taps. */
  recordTapped(value: unknown, timestamp: Timestamp): void {
    for (const see of this.taps) {
      if (!see(value, timestamp)) this.taps = this.taps.filter((other) => other !== see);
    }
    if (this.taps.length === 0) this.target = this.destination;
    this.destination.record(value, timestamp);
  }

  /** All that lies downstream goes at once, so that no new code ever sees the code it replaces. */
  specialize(): void {
    if (this.isSpecialized) return;
    this.isSpecialized = true;
    if (!this.maySpecialize()) return;
    giveOwnCode(this, "record");
    this.destination.specialize?.();
  }
}

class Tapped implements Output {
  constructor(private readonly outlet: Outlet) {}

  record(value: unknown, timestamp: Timestamp): void {
    this.outlet.recordTapped(value, timestamp);
  }
}

class Fanout implements Output {
  constructor(private readonly readers: readonly Output[]) {}

  record(value: unknown, timestamp: Timestamp): void {
    const { readers } = this;
    for (let index = 0; index < readers.length; index++) readers[index].record(value, timestamp);
  }

  prefetch(values: readonly unknown[], from: number, to: number): void {
    for (const reader of this.readers) reader.prefetch?.(values, from, to);
  }

  specialize(): void {
    for (const reader of this.readers) reader.specialize?.();
  }
}
