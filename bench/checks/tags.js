// Splitting into 16 tags costs at most 1.5 times what splitting into 2 does.
const assert = require("node:assert/strict");
const { OutputTag, StreamExecutionEnvironment } = require("../..");
const { check } = require("../support/check");
const { ordersOf } = require("../workloads/jobs");
const { orderMaker } = require("../workloads/orders");
const { Total } = require("../workloads/totals");

const KEYS = 1000;

async function split({ orders, branches }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const tags = Array.from({ length: branches }, (_, n) => new OutputTag(`branch-${n}`));
  const routed = ordersOf(env, { orders, keys: KEYS }).process((order, ctx) => {
    ctx.output(tags[order.amount % branches], order);
  });
  const totals = tags.map((tag) => {
    const total = new Total();
    routed.getSideOutput(tag).addSink((order) => total.add(order.amount));
    return total;
  });
  await env.execute();
  return { totals };
}

function expectedTotals(orders, branches) {
  const orderAt = orderMaker(KEYS);
  const totals = Array.from({ length: branches }, () => new Total());
  for (let i = 0; i < orders; i++) {
    const { amount } = orderAt(i);
    totals[amount % branches].add(amount);
  }
  return totals.map((total) => total.toJSON());
}

check({
  runs: { split },
  async main({ small, run, alternate, report }) {
    const orders = small ? 50_000 : 20_000_000;
    const { two, sixteen } = await alternate({
      two: () => run("split", { orders, branches: 2 }),
      sixteen: () => run("split", { orders, branches: 16 }),
    });
    assert.deepEqual(two.totals, expectedTotals(orders, 2));
    assert.deepEqual(sixteen.totals, expectedTotals(orders, 16));
    report("2 tags, ns for each record", (two.seconds / orders) * 1e9);
    report("16 tags against 2, time", sixteen.seconds / two.seconds, { atMost: 1.5 });
  },
});
