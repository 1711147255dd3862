// The workloads as a user would write them. Each job adds itself to an environment, which the
// caller has configured and will execute, and returns the totals that its sinks will fill.
const { join } = require("node:path");
const {
  Duration,
  EventTimeSessionWindows,
  FileSink,
  FileSource,
  KeyedProcessFunction,
  MapStateDescriptor,
  OutputTag,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} = require("../..");
const { DISORDER_MS, orderMaker } = require("./orders");
const { alertTotals, routeTotals } = require("./totals");

const large = new OutputTag("large");
const free = new OutputTag("free");
const audit = new OutputTag("audit");
const alert = new OutputTag("alert");

function ordersOf(env, { orders, keys }) {
  return env.fromSequence(0, orders - 1).map(orderMaker(keys));
}

function ordersByUser(env, size) {
  const watermarks = WatermarkStrategy.forBoundedOutOfOrderness(DISORDER_MS);
  return ordersOf(env, size)
    .assignTimestampsAndWatermarks(watermarks.withTimestampAssigner((order) => order.ts))
    .keyBy((order) => order.user);
}

function routed(orders) {
  const main = orders.process((order, ctx, out) => {
    if (order.amount < 10) ctx.output(free, order.user);
    else if (order.amount >= 900) ctx.output(large, order);
    else out.collect(order);
    if (order.id % 16 === 0) ctx.output(audit, order.amount);
  });
  return {
    main,
    large: main.getSideOutput(large),
    free: main.getSideOutput(free),
    audit: main.getSideOutput(audit),
  };
}

class MinuteSums extends KeyedProcessFunction {
  open() {
    this.count = this.getRuntimeContext().getState(new ValueStateDescriptor("count"));
    this.sums = this.getRuntimeContext().getMapState(new MapStateDescriptor("sums"));
  }

  processElement(order, ctx) {
    const count = (this.count.value() ?? 0) + 1;
    this.count.update(count);
    if (count % 50 === 0) ctx.output(alert, count);

    const minuteEnd = order.ts - (order.ts % 60_000) + 59_999;
    const sum = this.sums.get(minuteEnd);
    if (sum === undefined) ctx.timerService().registerEventTimeTimer(minuteEnd);
    this.sums.put(minuteEnd, (sum ?? 0) + order.amount);
  }

  onTimer(minuteEnd, _ctx, out) {
    out.collect(this.sums.get(minuteEnd));
    this.sums.remove(minuteEnd);
  }
}

const sumOfAmounts = {
  createAccumulator: () => ({ sum: 0 }),
  add(order, accumulator) {
    accumulator.sum += order.amount;
    return accumulator;
  },
  getResult: (accumulator) => accumulator.sum,
  merge: (a, b) => ({ sum: a.sum + b.sum }),
};

function windowSums(env, size, windows, alertAbove) {
  const main = ordersByUser(env, size)
    .window(windows)
    .aggregate(sumOfAmounts, (_user, ctx, [sum], out) => {
      out.collect(sum);
      if (sum > alertAbove) ctx.output(alert, sum);
    });
  return withAlerts(main);
}

const withAlerts = (main) => ({ main, alert: main.getSideOutput(alert) });

/** It is loaded only here, since `startup` times the loading of this file. */
const cep = () => require("distributary/cep");

/** Flink's parallel sources would deliver the orders of one millisecond in any order. */
const byId = (a, b) => a.id - b.id;

/** Three failed logins in a row, within a minute. An amount under 300 stands for a failure. */
function failedLogins(env, size) {
  const { AfterMatchSkipStrategy, CEP, Pattern } = cep();
  const pattern = Pattern.begin("failures", AfterMatchSkipStrategy.skipPastLastEvent())
    .where((login) => login.amount < 300)
    .times(3)
    .consecutive()
    .within(Duration.ofMinutes(1));
  return CEP.pattern(ordersByUser(env, size), pattern, byId).select(
    alert,
    ({ failures }) => failures.length,
    ({ failures }) => failures[0].amount + failures[2].amount,
  );
}

/** An amount under 400 stands for an order, and one from 600 for a payment. */
function unpaidOrders(env, size) {
  const { CEP, Pattern } = cep();
  const pattern = Pattern.begin("placed")
    .where((event) => event.amount < 400)
    .followedBy("paid")
    .where((event) => event.amount >= 600)
    .within(Duration.ofSeconds(30));
  return CEP.pattern(ordersByUser(env, size), pattern, byId).select(
    alert,
    ({ placed }) => placed[0].amount,
    ({ placed, paid }) => paid[0].amount - placed[0].amount,
  );
}

/** The output streams of each job, for callers that bring their own sinks. */
const streams = {
  route: (env, size) => routed(ordersOf(env, size)),
  keyed: (env, size) => withAlerts(ordersByUser(env, size).process(new MinuteSums())),
  tumbling: (env, size) =>
    windowSums(env, size, TumblingEventTimeWindows.of(Duration.ofSeconds(10)), 7000),
  sliding: (env, size) =>
    windowSums(
      env,
      size,
      SlidingEventTimeWindows.of(Duration.ofMinutes(1), Duration.ofSeconds(10)),
      35_000,
    ),
  session: (env, size) =>
    windowSums(env, size, EventTimeSessionWindows.withGap(Duration.ofSeconds(2)), 7000),
};

function totalled({ main, alert }) {
  const totals = alertTotals();
  main.addSink((sum) => totals.main.add(sum));
  alert.addSink((sum) => totals.alert.add(sum));
  return totals;
}

const jobs = {
  route(env, size) {
    const { main, large, free, audit } = streams.route(env, size);
    const totals = routeTotals();
    main.addSink((order) => totals.main.add(order.amount));
    large.addSink((order) => totals.large.add(order.amount));
    free.addSink((user) => totals.free.add(user.length));
    audit.addSink((amount) => totals.audit.add(amount));
    return totals;
  },
  keyed: (env, size) => totalled(streams.keyed(env, size)),
  tumbling: (env, size) => totalled(streams.tumbling(env, size)),
  sliding: (env, size) => totalled(streams.sliding(env, size)),
  session: (env, size) => totalled(streams.session(env, size)),
  logins: (env, size) => totalled(withAlerts(failedLogins(env, size))),
  unpaid: (env, size) => totalled(withAlerts(unpaidOrders(env, size))),

  /** Reads what `writeOrders` wrote. Its totals are `totalsOfFiles(output)`. */
  json(env, { input, output }) {
    const routes = routed(env.fromSource(FileSource.jsonLines(input)));
    for (const [name, stream] of Object.entries(routes)) {
      stream.sinkTo(FileSink.jsonLines(join(output, name)));
    }
  },
};

module.exports = { jobs, ordersOf, streams };
