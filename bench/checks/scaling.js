// Ten times the records take ten times as long in the same memory. With ten times the keys, memory
// grows in proportion, and the rate falls no further than the hand-written loop's does.
const assert = require("node:assert/strict");
const { runContestant } = require("../comparison/contestants");
const { check } = require("../support/check");

/** Allows for the noise in a ratio of timings or of peaks. */
const SLACK = 1.2;

async function inRecords(job, { small, alternate, report }) {
  // A shorter run would end before the garbage collector has found its rhythm, with a lower peak.
  const orders = small ? 5000 : 10_000_000;
  const few = { job, orders, keys: 10_000 };
  const many = { ...few, orders: 10 * orders };
  const runs = await alternate(
    {
      few: () => runContestant("distributary", few),
      many: () => runContestant("distributary", many),
    },
    1,
  );
  assert.deepEqual(runs.few.totals, (await runContestant("loop", few)).totals);
  assert.deepEqual(runs.many.totals, (await runContestant("loop", many)).totals);

  const growth = (figure) => runs.many[figure] / runs.few[figure];
  report(`${job}, 10 times the records, time`, growth("seconds"), { atMost: 10 * SLACK });
  report(`${job}, 10 times the records, memory`, growth("peakMegabytes"), { atMost: SLACK });
}

async function inKeys(job, { small, alternate, report }) {
  const [orders, keys] = small ? [20_000, 200] : [2_000_000, 20_000];
  const start = (contestant, keys) => () => runContestant(contestant, { job, orders, keys });
  const { few, many, loopFew, loopMany } = await alternate({
    few: start("distributary", keys),
    loopFew: start("loop", keys),
    many: start("distributary", 10 * keys),
    loopMany: start("loop", 10 * keys),
  });
  assert.deepEqual([few.totals, many.totals], [loopFew.totals, loopMany.totals]);

  // What Node and the engine take with no data at all does not grow, and would flatter the ratio.
  const empty = await runContestant("distributary", { job, orders: 1, keys: 1 });
  const memoryOf = (run) => run.peakMegabytes - empty.peakMegabytes;
  const label = `${job}, 10 times the keys`;
  report(`${label}, memory`, memoryOf(many) / memoryOf(few), { atMost: 10 });
  const loopSlowdown = loopMany.seconds / loopFew.seconds;
  const slowdown = many.seconds / few.seconds;
  report(`${label}, time`, slowdown);
  report(`${label}, the loop's time`, loopSlowdown);
  report(`${label}, slowdown against the loop's`, slowdown / loopSlowdown, { atMost: 1 });
}

check({
  async main(tools) {
    for (const job of ["keyed", "tumbling"]) {
      await inRecords(job, tools);
      await inKeys(job, tools);
    }
  },
});
