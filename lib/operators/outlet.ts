import type { Timestamp } from "../time/timestamps";
import type { Output } from "./channel";

/** One output of an operator, the main one or a tag's. It counts records and hands them to its readers. */
export class Outlet implements Output {
  count = 0;
  private readonly readers: Output[] = [];
  private target: Output;

  /** `unread` takes the records while there is no reader. */
  constructor(unread: Output) {
    this.target = unread;
  }

  connect(reader: Output): void {
    this.readers.push(reader);
    this.target = this.readers.length === 1 ? reader : new Fanout(this.readers);
  }

  record(value: unknown, timestamp: Timestamp): void {
    this.count++;
    this.target.record(value, timestamp);
  }

  /** Shows the next records to `see`, for as long as it returns true. It costs nothing afterwards. */
  tap(see: (value: unknown, timestamp: Timestamp) => boolean): void {
    const { target } = this;
    this.target = {
      record: (value, timestamp) => {
        if (!see(value, timestamp)) this.target = target;
        target.record(value, timestamp);
      },
    };
  }
}

class Fanout implements Output {
  constructor(private readonly readers: readonly Output[]) {}

  record(value: unknown, timestamp: Timestamp): void {
    const { readers } = this;
    for (let index = 0; index < readers.length; index++) readers[index].record(value, timestamp);
  }
}
