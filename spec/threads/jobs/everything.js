// Every kind of operator in one job, none of whose results depends on order. It prints them as JSON.
// usage: node everything.js THREADS [CHECKPOINT_MS [FAILURE MARKER]]
const fs = require("node:fs");
const d = require("distributary");
const beam = require("distributary/beam");

const [threads, checkpointMs, failure, marker] = process.argv.slice(2);
const warnings = [];
const env = d.StreamExecutionEnvironment.getExecutionEnvironment({
  threads: Number(threads),
  onWarning: ({ code, message }) => warnings.push(code === "job-restarted" ? message : code),
});
if (checkpointMs) env.enableCheckpointing(Number(checkpointMs));

const COUNT = 1200;
class Money {
  constructor(cents) {
    this.cents = cents;
  }
}
env.registerType(Money);

const FAILURES = {
  throws() {
    throw new RangeError("Too far");
  },
  exits: () => process.exit(3),
  "fills the heap"() {
    for (const hoard = []; ;) hoard.push(new Array(10_000).fill(0.5));
  },
};

function orderAt(id) {
  if (failure && id === COUNT / 2 && !fs.existsSync(marker)) {
    fs.writeFileSync(marker, "");
    FAILURES[failure]();
  }
  const user = `user ${(id * 7) % 23}`;
  return { id, user, amount: (id * 31) % 97, price: new Money(id), time: 10 * id - (id % 4) * 10 };
}

const rate = checkpointMs ? d.RateLimiterStrategy.perSecond(2000) : d.RateLimiterStrategy.noOp();
const inTime = d.WatermarkStrategy.forBoundedOutOfOrderness(40).withTimestampAssigner(
  (o) => o.time,
);
const orders = env.fromSource(new d.DataGeneratorSource(orderAt, COUNT, rate), inTime);
const refunds = env
  .fromSequence(0, COUNT / 4)
  .map((n) => ({ id: n, user: `user ${n % 23}`, time: 40 * n }))
  .assignTimestampsAndWatermarks(inTime);
const userOf = ({ user }) => user;
const byUser = orders.keyBy(userOf);
const second = d.TumblingEventTimeWindows.of(1000);
const ids = (records) => Array.from(records, ({ id }) => id).sort((a, b) => a - b);
const listIds = (key, ctx, records, out) => out.collect([key, ctx.window().end, ids(records)]);
const counting = {
  createAccumulator: () => 0,
  add: (_, count) => count + 1,
  getResult: (count) => count,
  merge: (a, b) => a + b,
};

const LARGE = new d.OutputTag("large");
const routed = orders.process((order, ctx, out) =>
  order.amount > 80 ? ctx.output(LARGE, order.id) : out.collect(order.price),
);
const FAILED = new d.OutputTag("failed");
const checked = byUser
  .map((order) => {
    if (order.id % 100 === 0) throw new Error("A round number");
    return order.id;
  })
  .sideOutputErrors(FAILED);

const seen = new d.ListStateDescriptor("seen");
const rules = new d.MapStateDescriptor("rules");
const names = d.SideInput.map(env.fromSequence(0, 96).map((n) => [n, `#${n}`]));
const total = d.SideInput.aggregate(
  orders.map(({ amount }) => amount),
  counting,
);
const perSecond = d.SideInput.aggregate(refunds.windowAll(second), counting);

const streams = {
  routed,
  large: routed.getSideOutput(LARGE),
  checked,
  failed: checked.getSideOutput(FAILED).map(({ value }) => value.id),
  chained: orders
    .filter(({ id }) => id % 3 === 0)
    .rebalance()
    .flatMap(({ id }, out) => [id, -id].forEach((each) => out.collect(each)))
    .shuffle()
    .map((id) => id + 1)
    .rescale()
    .union(refunds.map(({ id }) => id))
    .partitionCustom((key, count) => key % count, Math.abs)
    .map(String)
    .global(),
  narrow: orders.map(({ id }) => id).setParallelism(1),
  running: orders
    .map(({ user }) => [user, 1])
    .keyBy(([user]) => [user, "all"])
    .sum(1),
  timers: byUser.process({
    processElement(order, ctx) {
      ctx.getListState(seen).add(order);
      ctx.timerService().registerEventTimeTimer(1e6);
    },
    onTimer: (_, ctx, out) => out.collect([ctx.getCurrentKey(), ids(ctx.getListState(seen).get())]),
  }),
  sums: orders
    .map(({ user, amount }) => [user, amount])
    .keyBy(([user]) => user.length)
    .window(second)
    .sum(1)
    .map(([, sum]) => sum),
  slidingSums: orders
    .map(({ id }) => [id % 3, id])
    .keyBy(([rest]) => rest)
    .window(d.SlidingEventTimeWindows.of(3000, 1000, 300))
    .sum(1),
  sumsByTheirField: orders
    .map(({ id }) => id)
    .keyBy((id) => id % 5)
    .window(second)
    .sum(),
  highest: orders.windowAll(second).maxBy("id"),
  sliding: byUser.window(d.SlidingEventTimeWindows.of(2000, 1000)).process(listIds),
  sessions: byUser.window(d.EventTimeSessionWindows.withGap(235)).aggregate(counting),
  counted: byUser.countWindow(5).aggregate(counting),
  joined: orders
    .join(refunds)
    .where(userOf)
    .equalTo(userOf)
    .window(second)
    .apply((order, refund) => [order.id, refund.id]),
  grouped: orders
    .coGroup(refunds)
    .where(userOf)
    .equalTo(userOf)
    .window(second)
    .apply((left, right, out) => out.collect([ids(left), ids(right)])),
  near: byUser
    .intervalJoin(refunds.keyBy(userOf))
    .between(-200, 200)
    .process((order, refund, _, out) => out.collect([order.id, refund.id])),
  connected: orders.connect(refunds).map(
    ({ id }) => id,
    ({ id }) => -id,
  ),
  broadcast: byUser.connect(env.fromData("a", "b").broadcast(rules)).process({
    processElement: (_, ctx) => ctx.timerService().registerEventTimeTimer(1e6),
    processBroadcastElement: (rule, ctx) => ctx.getBroadcastState(rules).put(rule, true),
    onTimer: (_, ctx, out) => out.collect([...ctx.getBroadcastState(rules).immutableEntries()]),
  }),
  looked: d.AsyncDataStream.orderedWait(
    orders,
    ({ id }, future) => setImmediate(() => future.complete([id])),
    60_000,
    8,
  ),
  viewed: byUser
    .process(({ id, amount }, ctx, out) =>
      out.collect([id, ctx.sideInput(names).get(amount), ctx.sideInput(total)]),
    )
    .withSideInputs(names, total),
  viewedInTime: orders
    .process(({ id }, ctx, out) => out.collect([id, ctx.sideInput(perSecond)]))
    .withSideInputs(perSecond),
};

const pipeline = beam.Pipeline.create(env);
const words = pipeline.apply(
  beam.Create.of("so much depends upon a red wheel barrow so".split(" ")),
);
const mean = words
  .apply(beam.MapElements.via((word) => word.length))
  .apply(beam.Mean.globally().asSingletonView());
streams.words = words.apply(beam.Count.perElement()).toDataStream();
streams.longWords = words
  .apply(
    beam.ParDo.of((c) => {
      if (c.element().length > c.sideInput(mean)) c.output(c.element());
    }).withSideInputs(mean),
  )
  .toDataStream();

const textOf = (record) => `${record.constructor.name} ${JSON.stringify(record)}`;

env.executeAndCollect(streams).then((collected) => {
  const sorted = Object.entries(collected).map(([name, all]) => [name, all.map(textOf).sort()]);
  console.log(JSON.stringify({ results: Object.fromEntries(sorted), warnings }));
});
