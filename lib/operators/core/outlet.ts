import type { Timestamp } from "../../time/timestamps";
import type { Output } from "./channel";

type Tap = (value: unknown, timestamp: Timestamp) => boolean;

/** One output of an operator, the main one or a tag's. It counts records and hands them to its readers. */
export class Outlet implements Output {
  count = 0;
  /** All the readers as one. */
  private readers?: Output;
  private taps: Tap[] | undefined = undefined;

  /** `unread` takes the records if there is no reader. */
  constructor(private readonly unread: Output) {}

  connect(readers: readonly Output[]): void {
    this.readers = readers.length === 1 ? readers[0] : new Fanout(readers);
  }

  record(value: unknown, timestamp: Timestamp): void {
    this.count++;
    if (this.taps !== undefined) this.show(this.taps, value, timestamp);
    (this.readers ?? this.unread).record(value, timestamp);
  }

  /** Shows the next records to `see`, for as long as it returns true. */
  tap(see: Tap): void {
    (this.taps ??= []).push(see);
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
}
