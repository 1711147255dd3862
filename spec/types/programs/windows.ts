import {
  ContinuousEventTimeTrigger,
  ContinuousProcessingTimeTrigger,
  CountEvictor,
  CountTrigger,
  DeltaEvictor,
  DeltaTrigger,
  EventTimeSessionWindows,
  EventTimeTrigger,
  GlobalWindows,
  OutputTag,
  ProcessingTimeoutTrigger,
  ProcessingTimeSessionWindows,
  ProcessingTimeTrigger,
  ProcessWindowFunction,
  PurgingTrigger,
  SlidingEventTimeWindows,
  SlidingProcessingTimeWindows,
  TimeEvictor,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "distributary";
import type {
  AggregateFunction,
  AllWindowedStream,
  Collector,
  GlobalWindow,
  ProcessAllWindowFunction,
  ProcessJoinFunction,
  TimeWindow,
  Trigger,
  Window,
  WindowAssigner,
  WindowedStream,
} from "distributary";
import { accepts, numbers, orders, payments, recordOf, some, typeOf } from "./assertions";
import type { Order, Payment } from "./assertions";

const keyed = orders.keyBy((order) => order.id);
const tumbling = TumblingEventTimeWindows.of(10);
const windowed = keyed.window(tumbling);
typeOf(windowed).is<WindowedStream<Order, string, TimeWindow>>();
typeOf(keyed.window(EventTimeSessionWindows.withDynamicGap((order) => order.cents))).is<
  typeof windowed
>();
typeOf(keyed.window(GlobalWindows.create())).is<WindowedStream<Order, string, GlobalWindow>>();
typeOf(keyed.countWindow(3, 1)).is<WindowedStream<Order, string, GlobalWindow>>();
typeOf(orders.windowAll(tumbling)).is<AllWindowedStream<Order, TimeWindow>>();
typeOf(orders.windowAll(EventTimeSessionWindows.withDynamicGap((order) => order.cents))).is<
  AllWindowedStream<Order, TimeWindow>
>();
typeOf(orders.countWindowAll(3)).is<AllWindowedStream<Order, GlobalWindow>>();
accepts<WindowAssigner<unknown, TimeWindow>[]>([
  TumblingProcessingTimeWindows.of(10, 1),
  SlidingEventTimeWindows.of(10, 5, 1),
  SlidingProcessingTimeWindows.of(10, 5),
  ProcessingTimeSessionWindows.withGap(5),
]);
// @ts-expect-error a size is no assigner
keyed.window(10);
// @ts-expect-error an assigner for other records
keyed.window(EventTimeSessionWindows.withDynamicGap((payment: Payment) => payment.account));
// @ts-expect-error without keys it is windowAll
orders.window(tumbling);

const late = new OutputTag<Order>("late");
typeOf(
  windowed
    .trigger(EventTimeTrigger.create())
    .trigger(ProcessingTimeTrigger.create())
    .trigger(ContinuousEventTimeTrigger.of(5))
    .trigger(ContinuousProcessingTimeTrigger.of(5))
    .trigger(PurgingTrigger.of(CountTrigger.of(2)))
    .trigger(ProcessingTimeoutTrigger.of(CountTrigger.of(2), 5, true, false))
    .trigger(DeltaTrigger.of(5, (previous, next) => next.cents - previous.cents))
    .trigger(PurgingTrigger.of(DeltaTrigger.of(5, (previous, next) => next.at - previous.at)))
    .evictor(CountEvictor.of(2, true))
    .evictor(TimeEvictor.of(2))
    .evictor(DeltaEvictor.of(5, (order, last) => last.cents - order.cents))
    .allowedLateness(5)
    .sideOutputLateData(late),
).is<typeof windowed>();
accepts<Trigger<Order, TimeWindow>>(some<Trigger<unknown, Window>>());
// @ts-expect-error a callback is no trigger
windowed.trigger(() => "FIRE");
// @ts-expect-error nor an evictor
windowed.evictor(() => true);
// @ts-expect-error an evictor is no trigger
windowed.trigger(CountEvictor.of(2));
// @ts-expect-error a trigger is no evictor
windowed.evictor(CountTrigger.of(2));
// @ts-expect-error a trigger for other records
windowed.trigger(some<Trigger<Payment, Window>>());
// @ts-expect-error a trigger for other windows
keyed.countWindow(3).trigger(EventTimeTrigger.create());
// @ts-expect-error a tag of another type
windowed.sideOutputLateData(new OutputTag<Payment>("late"));

class Report extends ProcessWindowFunction<number, string, string> {
  process(
    key: string,
    ctx: ProcessWindowFunction.Context,
    totals: readonly number[],
    out: Collector<string>,
  ) {
    out.collect(`${key} ${ctx.window().getEnd()} ${totals[0]}`);
  }
}

const total = some<AggregateFunction<Order, { sum: number }, number>>();
recordOf(windowed.sum("cents")).is<Order>();
recordOf(windowed.reduce((a) => a)).is<Order>();
recordOf(
  windowed.reduce<string>(
    (a) => a,
    (key, _ctx, [order], out) => out.collect(key + order.id),
  ),
).is<string>();
recordOf(windowed.aggregate(total)).is<number>();
recordOf(
  windowed.aggregate({
    createAccumulator: () => 0,
    add: (order, sum) => sum + order.cents,
    getResult: (sum) => `${sum}`,
  }),
).is<string>();
recordOf(windowed.aggregate(total, new Report())).is<string>();
recordOf(
  windowed.aggregate(total, (_key, ctx, [sum], out: Collector<number>) =>
    out.collect(sum + ctx.window().end),
  ),
).is<number>();
recordOf(
  windowed.process<number>({
    process: (_key, _ctx, elements) => typeOf(elements).is<readonly Order[]>(),
    clear: (ctx) => typeOf(ctx.window()).is<TimeWindow>(),
  }),
).is<number>();
// @ts-expect-error it takes totals, not orders
windowed.process(new Report());
// @ts-expect-error the same after reducing
windowed.reduce((a) => a, new Report());
// @ts-expect-error the same as a callback
windowed.reduce((a) => a, some<Report["process"]>());
// @ts-expect-error a callback for other keys
windowed.aggregate(total, (key: number) => key);
// @ts-expect-error count windows have no end
keyed.countWindow(3).aggregate(total, new Report());
// @ts-expect-error the field is no number
windowed.sum("id");

const all = orders.windowAll(tumbling).sideOutputLateData(late);
recordOf(numbers.countWindowAll(2).sum()).is<number>();
recordOf(all.process(some<ProcessAllWindowFunction<Order, string>>())).is<string>();
recordOf(
  all.reduce<number>(
    (a) => a,
    (ctx, _elements, out) => out.collect(ctx.window().start),
  ),
).is<number>();
recordOf(all.aggregate(total, some<ProcessAllWindowFunction<number, boolean>>())).is<boolean>();
// @ts-expect-error it takes a key
all.aggregate(total, new Report());
// @ts-expect-error the same as a callback
all.aggregate(total, some<Report["process"]>());

// Joins
const joined = orders.join(payments).where((order) => order.id);
recordOf(
  joined
    .equalTo((payment) => payment.order)
    .window(tumbling)
    .trigger(EventTimeTrigger.create())
    .evictor(CountEvictor.of(2))
    .allowedLateness(5)
    .apply((order, payment) => order.cents + payment.account),
).is<number>();
recordOf(
  orders
    .coGroup<Payment>(payments)
    .where((order) => order.id)
    .equalTo((payment) => payment.order)
    .window(GlobalWindows.create())
    .apply<number>((lefts, rights, out) => out.collect(lefts[0].cents + rights[0].account)),
).is<number>();
orders.join<Payment>(payments).where<string>((order) => order.id);
// @ts-expect-error the keys would never meet
joined.equalTo((payment) => payment.account);

const interval = keyed.intervalJoin(payments.keyBy((payment) => payment.order)).between(0, 5);
recordOf(interval.process(some<ProcessJoinFunction<Order, Payment, string>>())).is<string>();
recordOf(
  interval
    .lowerBoundExclusive()
    .upperBoundExclusive()
    .sideOutputLeftLateData(late)
    .sideOutputRightLateData(new OutputTag<Payment>("late payments"))
    .process<number>((order, payment, ctx, out) =>
      out.collect(order.at + payment.account + ctx.getTimestamp()),
    ),
).is<number>();
// @ts-expect-error the left stream's tag
interval.sideOutputRightLateData(late);
// @ts-expect-error the keys would never meet
keyed.intervalJoin(payments.keyBy((payment) => payment.account));
// @ts-expect-error it needs keys
keyed.intervalJoin(payments);
