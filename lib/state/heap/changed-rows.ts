const TOUCHED = 1;
const STORED = 2;

/**
 * Which rows of a key table were touched since the last incremental snapshot. It is the one tracker
 * for all keyed state. Every keyed record passes it, so it is a flag in an array and not a set of
 * keys. Side inputs have no rows, and each of their three trackers fits one shape: a table notes the
 * keys it touched, a list that only grows notes its length, and waiting records are compared with
 * those of the last snapshot.
 */
export class ChangedRows {
  private flags = new Uint8Array(1024);
  private touched: number[] = [];
  private removedKeys: unknown[] = [];

  touch(row: number): void {
    if ((this.flags[row] & TOUCHED) !== 0) return;
    this.set(row, TOUCHED);
    this.touched.push(row);
  }

  isTouched(row: number): boolean {
    return (this.flags[row] & TOUCHED) !== 0;
  }

  /** Whether a snapshot holds the row, so that emptying it must be recorded too. */
  isStored(row: number): boolean {
    return (this.flags[row] & STORED) !== 0;
  }

  markStored(row: number): void {
    this.set(row, STORED);
  }

  release(row: number, key: unknown): void {
    if (!this.isStored(row)) return;
    this.removedKeys.push(key);
    this.flags[row] &= ~STORED;
  }

  take(): { touched: number[]; removedKeys: unknown[] } {
    const { touched, removedKeys } = this;
    for (const row of touched) this.flags[row] &= ~TOUCHED;
    this.touched = [];
    this.removedKeys = [];
    return { touched, removedKeys };
  }

  private set(row: number, flag: number): void {
    if (row >= this.flags.length) {
      const flags = new Uint8Array(row * 2);
      flags.set(this.flags);
      this.flags = flags;
    }
    this.flags[row] |= flag;
  }
}
