// While all state fits in the cache, the disk back end keeps 80% of the heap's speed. With more
// state than a heap of 256 MB holds, it reports the speed of jobs in the manner of Nexmark's q18 and
// q19, whose recent keys are hot, and of uniformly random keys, which no cache helps.
const assert = require("node:assert/strict");
const { StreamExecutionEnvironment, ValueStateDescriptor } = require("../..");
const { check } = require("../support/check");
const { WORKLOADS } = require("../workloads/catalogue");
const { jobs } = require("../workloads/jobs");

const kept = new ValueStateDescriptor("kept");
const PAGES = Array.from({ length: 997 }, (_, n) =>
  `https://example.com/${n}/`.padEnd(130, `${n}`),
);

function scatter(n) {
  const mixed = Math.imul(n ^ (n >>> 13), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 15), 0x297a2d39) >>> 4;
}

/** Half of the bids are for one auction of the moment, and three quarters from one bidder. */
function bidAt(n) {
  const draw = scatter(n);
  const [auctions, bidders] = [Math.floor(n / 16), Math.floor(n / 48)];
  return {
    auction: draw % 2 ? auctions - (auctions % 100) : auctions - ((draw >> 3) % 100),
    bidder: (draw >> 1) % 4 ? bidders - (bidders % 100) : bidders - ((draw >> 10) % 1000),
    price: scatter(draw) % 100_000,
    time: n,
    page: PAGES[draw % PAGES.length],
  };
}

function keepLast(bid, ctx, out) {
  out.collect(bid.price - (ctx.getState(kept).value()?.price ?? 0));
  ctx.getState(kept).update(bid);
}

function keepTopTen(bid, ctx, out) {
  const top = [...(ctx.getState(kept).value() ?? []), bid].sort((a, b) => b.price - a.price);
  out.collect(bid.price - (top.length > 10 ? top.pop().price : 0));
  ctx.getState(kept).update(top);
}

const LARGE = {
  "last bid of each bidder and auction": [({ bidder, auction }) => [bidder, auction], keepLast],
  "ten highest bids of each auction": [({ auction }) => auction, keepTopTen],
  "last bid of uniformly random keys": [({ time }) => scatter(time + 1) % 1_000_000, keepLast],
};

async function large({ name, events, stateBackend }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment({ stateBackend });
  const [keyOf, keep] = LARGE[name];
  let total = 0;
  env
    .fromSequence(0, events - 1)
    .map(bidAt)
    .keyBy(keyOf)
    .process(keep)
    .addSink((change) => void (total += change));
  await env.execute();
  return { total };
}

async function cached({ task, stateBackend }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment({ stateBackend });
  const totals = jobs[task.job](env, task);
  await env.execute();
  return { totals };
}

check({
  runs: { cached, large },
  async main({ small, run, alternate, report }) {
    for (const name of ["keyed", "tumbling", "session"]) {
      const task = { ...WORKLOADS[name], orders: small ? 20_000 : 4_000_000 };
      const { heap, disk } = await alternate({
        heap: () => run("cached", { task, stateBackend: "heap" }),
        disk: () => run("cached", { task, stateBackend: "disk" }),
      });
      assert.deepEqual(disk.totals, heap.totals);
      report(`${name} in the cache, against the heap`, heap.seconds / disk.seconds, {
        atLeast: 0.8,
      });
    }

    const events = small ? 30_000 : 3_000_000;
    const onDisk = small ? { type: "disk", cacheBytes: 1 << 20 } : "disk";
    for (const name of Object.keys(LARGE)) {
      const heap = await run("large", { name, events, stateBackend: "heap" });
      const disk = await run("large", { name, events, stateBackend: onDisk }, [
        "--max-old-space-size=256",
      ]);
      assert.equal(disk.total, heap.total);
      report(`${name}, million events a second`, events / disk.seconds / 1e6);
      report(`${name}, against an ample heap`, heap.seconds / disk.seconds);
      report(`${name}, peak memory in MB`, disk.peakMegabytes);
    }
  },
});
