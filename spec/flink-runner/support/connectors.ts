import { setTimeout as sleep } from "node:timers/promises";

/** Holds each split of a source at a position, until it is moved. */
export class SideInputBuffer {
  private waiters = [];
  constructor(public limit = Infinity) {}

  /** How many splits are being held. */
  get waiting() {
    return this.waiters.length;
  }

  moveTo(limit) {
    this.limit = limit;
    for (const resolve of this.waiters.splice(0)) resolve();
  }

  async pass(position) {
    while (position >= this.limit) await new Promise((resolve) => this.waiters.push(resolve));
  }
}

/** A source with a split for each array. */
export function splitSource(splits, gate = new SideInputBuffer(), bounded = true) {
  const openSplit = (id, position) => ({
    async read() {
      if (position >= splits[id].length && bounded) return undefined;
      await (position < splits[id].length ? gate.pass(position) : new Promise(() => {}));
      const from = position++;
      return { records: [splits[id][from]], positionAfter: (count) => from + count };
    },
  });
  const listSplits = () => splits.map((_, index) => ({ id: String(index), start: 0 }));
  return { bounded, finiteSplits: false, open: () => ({ listSplits, openSplit }) };
}

/** A store that takes records in two phases, and ignores a commit that it has seen. */
export class Ledger {
  private readonly commits = new Map();
  private transactions = 0;

  get rows() {
    return [...this.commits.values()].flat();
  }

  /** The rows in an order that does not depend on who wrote them. */
  get sorted() {
    return this.rows.map((row) => JSON.stringify(row)).sort();
  }

  sink(label?) {
    return {
      open: () => {
        const rows = [];
        return {
          write: (value, time) => void rows.push(label ? [label, value, time] : value),
          prepareCommit: () => ({ id: this.transactions++, rows: rows.splice(0) }),
          commit: ({ id, rows }) => void this.commits.set(id, rows),
        };
      },
    };
  }
}

export async function until(condition, intervalMs = 2) {
  while (!(await condition())) await sleep(intervalMs);
}
