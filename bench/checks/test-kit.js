// checkJob gets through at least 2,000 generated cases a second: a three-way router, 20 records each.
const assert = require("node:assert/strict");
const { OutputTag } = require("distributary");
const { checkJob, eventScript } = require("distributary/testing");
const fc = require("fast-check");
const { check } = require("../support/check");

const RECORDS = 20;
const invalid = new OutputTag("invalid");
const review = new OutputTag("review");

const order = fc.record({
  customer: fc.constantFrom("ann", "bo", "cy"),
  cents: fc.integer({ min: -50_000, max: 200_000 }),
});

const SCRIPTS = {
  plain: fc.array(order, { minLength: RECORDS, maxLength: RECORDS }),
  // Lengths are spread evenly from 0, so they too have 20 records on average.
  timed: eventScript(order, { maxLength: 2 * RECORDS }),
};

async function cases({ scripts, numRuns }) {
  let routed = 0;
  const router = ({ orders }) => {
    const accepted = orders.process((order, ctx, out) => {
      routed++;
      if (order.cents <= 0) ctx.output(invalid, order);
      else if (order.cents >= 100_000) ctx.output(review, order);
      else out.collect(order);
    });
    const [held, refused] = [review, invalid].map((tag) => accepted.getSideOutput(tag));
    return { accepted, held, refused };
  };
  await checkJob(router, {
    inputs: { orders: SCRIPTS[scripts] },
    routesEachRecordOnce: true,
    reachesEveryOutput: true,
    losesNothing: true,
    seekBoundaries: false,
    numRuns,
    seed: 1,
  });
  return { routed };
}

check({
  runs: { cases },
  async main({ small, run, alternate, report }) {
    const numRuns = small ? 300 : 10_000;
    const { plain, timed } = await alternate({
      plain: () => run("cases", { scripts: "plain", numRuns }),
      timed: () => run("cases", { scripts: "timed", numRuns }),
    });
    assert.equal(plain.routed, numRuns * RECORDS);
    assert.ok(Math.abs(timed.routed / numRuns - RECORDS) < 2);
    report("cases a second, plain records", numRuns / plain.seconds, { atLeast: 2000 });
    report("cases a second, event scripts", numRuns / timed.seconds, { atLeast: 2000 });
  },
});
