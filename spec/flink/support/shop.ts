import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchDirectory } from "../../support/files";
import { committedLines, distributary, expectSuccess, job, streamsIn } from "./command";
import { until } from "./cluster";

export const ORDERS = 12_000;
const FILES = 4;

/** Input for jobs/shop.ts, in which no record is late, and what the embedded engine makes of it. */
export function useShop() {
  const input = scratchDirectory();
  let expected;

  beforeAll(async () => {
    mkdirSync(join(input, "orders"));
    for (let file = 0; file < FILES; file++) {
      const lines = Array.from({ length: ORDERS / FILES }, (_, line) => {
        const id = line * FILES + file;
        const order = {
          id,
          user: `u${(id * id + (id >> 3)) % 97}`,
          amount: (id * 7919) % 100,
          at: 1000 + 10 * id,
        };
        return id % 1009 === 5 ? `{broken ${id}` : JSON.stringify(order);
      });
      writeFileSync(join(input, "orders", `part-${file}.jsonl`), lines.join("\n"));
    }
    const embedded = newRun();
    expectSuccess(await distributary("run", ...embedded.args));
    expected = streamsIn(embedded.output);
    expect(Object.keys(expected).filter((name) => expected[name].length === 0)).toEqual([]);
  });

  /** Orders from `limit` on are held back until `allow` lets them pass. */
  function newRun(limit = Infinity) {
    const output = scratchDirectory();
    const gate = join(scratchDirectory(), "gate");
    const allow = (limit) => {
      writeFileSync(`${gate}.new`, String(limit));
      renameSync(`${gate}.new`, gate);
    };
    allow(limit);
    return {
      output,
      allow,
      args: [job("shop"), "--", input, output, gate],
      /** A worker with keyed state. Any other may be at its end, when its death would fail nothing. */
      busyWorker: () => parseInt(readFileSync(`${gate}.pids`, "utf8")),
      firstRows: () => until(() => committedLines(output, "tumbling").length > 0),
      expectExact: () => expect(streamsIn(output)).toEqual(expected),
    };
  }

  return newRun;
}
