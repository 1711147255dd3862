// A job with every kind of operator, whose output does not depend on the order of arrival.
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  EventTimeSessionWindows,
  FileSink,
  FileSource,
  KeyedProcessFunction,
  MapStateDescriptor,
  OutputTag,
  SideInput,
  SlidingEventTimeWindows,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import { FixedWindows, MapElements, Pipeline, Sum, Window } from "distributary/beam";

const [input, output, gate] = process.argv.slice(2);

class Money {
  constructor(readonly cents) {}
  plus(other) {
    return new Money(this.cents + other.cents);
  }
}

const large = new OutputTag("large");
const failed = new OutputTag("failed");
const rules = new MapStateDescriptor("rules");

const sum = {
  createAccumulator: () => 0,
  add: (order, total) => total + order.amount,
  getResult: (total) => total,
  merge: (a, b) => a + b,
};
const withWindow = (user, ctx, [total], out) => out.collect([user, ctx.window().start, total]);
const userOf = (order) => order.user;

/** Keyed state of two kinds, timers, a registered class and a counter. */
class Spending extends KeyedProcessFunction {
  open() {
    const context = this.getRuntimeContext();
    this.periods = context.getMapState(new MapStateDescriptor("periods"));
    this.lifetime = context.getState(new ValueStateDescriptor("lifetime"));
    this.halves = context.getDoubleCounter("halves");
    appendFileSync(`${gate}.pids`, `${process.pid}\n`);
  }

  processElement({ price, placed }, ctx) {
    const due = (Math.floor(placed.getTime() / 20_000) + 1) * 20_000 - 1;
    this.periods.put(due, price.plus(this.periods.get(due) ?? new Money(0n)));
    this.halves.add(0.5);
    ctx.timerService().registerEventTimeTimer(due);
  }

  onTimer(due, ctx, out) {
    this.lifetime.update((this.lifetime.value() ?? 0n) + this.periods.get(due).cents);
    this.periods.remove(due);
    out.collect([ctx.getCurrentKey(), due, String(this.lifetime.value())]);
  }
}

let limit = 0;
async function passGate(order) {
  while (order.id >= limit && order.id >= (limit = Number(readFileSync(gate, "utf8"))))
    await sleep(200);
  return order;
}

const env = StreamExecutionEnvironment.getExecutionEnvironment({ strict: true });
env.enableCheckpointing(1000).registerType(Money);

const read = env
  .fromSource(
    FileSource.jsonLines(join(input, "orders")),
    WatermarkStrategy.forBoundedOutOfOrderness(1).withTimestampAssigner(({ at }) => at),
  )
  .name("orders")
  .sideOutputErrors(failed);

const orders = read
  .mapAsync(passGate, { capacity: 10 })
  .process((order, ctx, out) => {
    if (order.amount === 13) throw new Error("unlucky");
    if (order.amount >= 90) ctx.output(large, order);
    out.collect(order);
  })
  .name("route")
  .sideOutputErrors(failed);
const byUser = orders.keyBy(userOf);
const largeByUser = orders.getSideOutput(large).keyBy(userOf);

const limits = env.fromData([{ atLeast: 97 }]).broadcast(rules);
const countries = SideInput.map(env.fromSequence(0, 96).map((n) => [`u${n}`, `country ${n % 5}`]));
const turnover = SideInput.aggregate(orders, sum);

const streams = {
  large: orders.getSideOutput(large),
  deadLetters: read
    .getSideOutput(failed)
    .union(orders.getSideOutput(failed))
    .map(({ value, operator }) => [operator, value]),
  spending: orders
    .map(({ user, amount, at }) => ({
      user,
      price: new Money(BigInt(amount)),
      placed: new Date(at),
    }))
    .keyBy(({ user }) => ({ user }))
    .process(new Spending()),
  tumbling: byUser.window(TumblingEventTimeWindows.of(5000)).aggregate(sum, withWindow),
  sessions: byUser.window(EventTimeSessionWindows.withGap(900)).aggregate(sum, withWindow),
  intervalJoin: largeByUser
    .intervalJoin(byUser)
    .between(1, 500)
    .process((first, second, _, out) => out.collect([first.id, second.id])),
  windowJoin: orders
    .getSideOutput(large)
    .join(orders)
    .where(userOf)
    .equalTo(userOf)
    .window(SlidingEventTimeWindows.of(600, 300))
    .apply((first, second) => [first.id, second.id]),
  // The timer waits for the watermark, and that waits for the end of the rules.
  broadcast: largeByUser.connect(limits).process({
    processBroadcastElement: (rule, ctx) => ctx.getBroadcastState(rules).put("limit", rule.atLeast),
    processElement({ at, amount }, ctx) {
      ctx.getMapState(new MapStateDescriptor("amounts")).put(at, amount);
      ctx.timerService().registerEventTimeTimer(at);
    },
    onTimer(at, ctx, out) {
      const amount = ctx.getMapState(new MapStateDescriptor("amounts")).get(at);
      if (amount >= ctx.getBroadcastState(rules).get("limit")) out.collect([at, amount]);
    },
  }),
  // These records wait for the end of the input, so every checkpoint holds some.
  sideInputs: largeByUser
    .process(({ id, user }, ctx, out) =>
      out.collect([id, ctx.sideInput(countries).get(user), ctx.sideInput(turnover)]),
    )
    .withSideInputs(countries, turnover),
};

const amounts = Pipeline.create(env)
  .fromDataStream(streams.large.map(({ amount }) => amount))
  .apply(Window.into(FixedWindows.of(3000)));
const windowTotal = amounts.apply(Sum.globally().asSingletonView());
streams.beam = amounts
  .apply(MapElements.via((amount, total) => [amount, total], windowTotal))
  .toDataStream();

for (const [name, stream] of Object.entries(streams)) {
  stream
    .process((value, ctx, out) => out.collect({ value, ts: ctx.timestamp() }))
    .sinkTo(FileSink.jsonLines(join(output, name)))
    .name(name);
}

env.execute("Shop").then((result) => {
  const { sideOutputs } = result.operators.find(({ name }) => name === "route");
  console.log(JSON.stringify({ sideOutputs, halves: result.getAccumulatorResult("halves") }));
});
