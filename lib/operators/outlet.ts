import type { Timestamp } from "../time/timestamps";
import { giveOwnCode } from "../values/own-code";
import type { Output } from "./channel";

/** Fewer records than this would not pay for compiling code of their own. */
export const SPECIALIZE_AFTER_RECORDS = 2000;

type Tap = (value: unknown, timestamp: Timestamp) => boolean;

/** One output of an operator, the main one or a tag's. It counts records and hands them to its readers. */
export class Outlet implements Output {
  count = 0;
  private isSpecialized = false;
  /** All the readers as one. Being set only once, it is a constant to V8. */
  private readers?: Output;
  private taps: Tap[] | undefined = undefined;

  /** `unread` takes the records if there is no reader. Records are lent even without `mayHaveOwnCode`. */
  constructor(
    private readonly unread: Output,
    private readonly mayHaveOwnCode: () => boolean = () => true,
  ) {
    let seen = 0;
    this.tap(() => {
      if (++seen === SPECIALIZE_AFTER_RECORDS) this.specialize();
      return !this.isSpecialized;
    });
  }

  connect(readers: readonly Output[]): void {
    this.readers = readers.length === 1 ? readers[0] : new Fanout(readers);
  }

  record(value: unknown, timestamp: Timestamp): void {
    this.count++;
    if (this.taps !== undefined) this.show(this.taps, value, timestamp);
    (this.readers ?? this.unread).record(value, timestamp);
  }

  prefetch(values: readonly unknown[], from: number, to: number): void {
    this.readers?.prefetch?.(values, from, to);
  }

  /** Shows the next records to `see`, for as long as it returns true. */
  tap(see: Tap): void {
    (this.taps ??= []).push(see);
  }

  /** All that lies downstream goes at once, so that no new code ever sees the code it replaces. */
  specialize(): void {
    if (this.isSpecialized) return;
    this.isSpecialized = true;
    this.readers?.lend?.();
    if (!this.mayHaveOwnCode()) return;
    giveOwnCode(this, "record");
    this.readers?.specialize?.();
  }

  private show(taps: readonly Tap[], value: unknown, timestamp: Timestamp): void {
    for (const see of taps) {
      if (see(value, timestamp)) continue;
      const others = this.taps!.filter((other) => other !== see);
      this.taps = others.length > 0 ? others : undefined;
    }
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

  lend(): void {
    for (const reader of this.readers) reader.lend?.();
  }

  specialize(): void {
    for (const reader of this.readers) reader.specialize?.();
  }
}
