// A pattern with `within` reads an endless stream whose keys never come back. Its heap stays flat.
const assert = require("node:assert/strict");
const {
  DataGeneratorSource,
  OutputTag,
  StreamExecutionEnvironment,
  WatermarkStrategy,
} = require("../..");
const { CEP, Pattern } = require("distributary/cep");
const { check } = require("../support/check");
const { median } = require("../support/statistics");

const SAMPLES = 20;

/** Each order has two events, a millisecond apart. Every second order is paid. */
const eventAt = (time) => ({
  order: `order-${Math.floor(time / 2)}`,
  type: ["placed", "paid", "placed", "viewed"][time % 4],
  time,
});

async function endless({ ordersPerSample }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const times = WatermarkStrategy.forBoundedOutOfOrderness(100).withTimestampAssigner(
    (e) => e.time,
  );
  const events = env.fromSource(new DataGeneratorSource(eventAt, Infinity), times);
  const pattern = Pattern.begin("placed")
    .where(({ type }) => type === "placed")
    .followedBy("paid")
    .where(({ type }) => type === "paid")
    .within(ordersPerSample / 2);
  const unpaid = new OutputTag("unpaid");
  const paid = CEP.pattern(
    events.keyBy(({ order }) => order),
    pattern,
  )
    .sideOutputTimedOut(unpaid)
    .select((match) => match.paid[0].order);

  const heapMegabytes = [];
  const seen = { paid: 0, unpaid: 0 };
  paid.getSideOutput(unpaid).addSink(() => void seen.unpaid++);
  const sampled = new Promise((resolve) => {
    paid.addSink(() => {
      if (++seen.paid % (ordersPerSample / 2) !== 0 || heapMegabytes.length === SAMPLES) return;
      globalThis.gc();
      if (heapMegabytes.push(process.memoryUsage().heapUsed / 1e6) === SAMPLES) resolve();
    });
  });
  const job = await env.executeAsync("Pattern memory");
  await Promise.race([sampled, job.getJobExecutionResult()]);
  await job.cancel();
  return { heapMegabytes, seen };
}

check({
  runs: { endless },
  async main({ small, run, report }) {
    const ordersPerSample = small ? 2000 : 60_000;
    const { heapMegabytes, seen } = await run("endless", { ordersPerSample }, ["--expose-gc"]);
    // A window holds an eighth of a sample's number of unpaid orders.
    assert.ok(Math.abs(seen.paid - seen.unpaid - ordersPerSample / 8) <= 2, JSON.stringify(seen));
    const quarter = SAMPLES / 4;
    const [early, late] = [
      heapMegabytes.slice(quarter, 2 * quarter),
      heapMegabytes.slice(-quarter),
    ].map(median);
    report("orders", seen.paid + seen.unpaid);
    report("heap MB, early", early);
    report("heap MB, late against early", late / early, { atMost: 1.1 });
  },
});
