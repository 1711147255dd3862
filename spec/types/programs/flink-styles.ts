// The forms in which Java jobs arrive, and the classes that users extend.
import {
  AsyncDataStream,
  DataGeneratorSource,
  EventTimeSessionWindows,
  EventTimeTrigger,
  Evictor,
  IntCounter,
  MapStateDescriptor,
  MergingWindowAssigner,
  OutputTag,
  RateLimiterStrategy,
  StreamExecutionEnvironment,
  TimeWindow,
  Trigger,
  TriggerResult,
  TumblingEventTimeWindows,
  WatermarkStrategy,
  Window,
  WindowAssigner,
} from "distributary";
import type {
  AllWindowFunction,
  AsyncFunction,
  Collector,
  FailedRecord,
  FlatJoinFunction,
  JobExecutionResult,
  JoinFunction,
  KeyedBroadcastProcessFunction,
  KeyedStream,
  RichAsyncFunction,
  RichCoFlatMapFunction,
  RichCoMapFunction,
  RichFilterFunction,
  RichFlatMapFunction,
  RichMapFunction,
  RichSinkFunction,
  RichSourceFunction,
  RuntimeContext,
  TimestampedValue,
  WindowedStream,
  WindowFunction,
} from "distributary";
import {
  accepts,
  env,
  numbers,
  orders,
  payments,
  recordOf,
  rushOrders,
  some,
  typeOf,
  words,
} from "./assertions";
import type { Order, Payment, RushOrder } from "./assertions";

recordOf(orders.map(some<RichMapFunction<Order, string>>())).is<string>();
recordOf(rushOrders.filter(some<RichFilterFunction<Order>>())).is<RushOrder>();
recordOf(orders.flatMap(some<RichFlatMapFunction<Order, string>>())).is<string>();
recordOf(
  orders.map({ open: async () => 1, map: (order) => order.id, close: () => [""].pop() }),
).is<string>();
typeOf(orders.keyBy({ getKey: (order) => [order.id, 1] })).is<
  KeyedStream<Order, [string, number]>
>();
recordOf(orders.rebalance().rescale().shuffle().global().forward()).is<Order>();
orders.partitionCustom(
  (key, instances) => key.length % instances,
  (order: Order) => order.id,
);
some<RuntimeContext>().addAccumulator("seen", new IntCounter());
typeOf(some<JobExecutionResult>().getAccumulatorResult("seen")).is<number>();

// Optional properties accept undefined.
StreamExecutionEnvironment.getExecutionEnvironment({
  strict: undefined,
  onWarning: undefined,
  signal: undefined,
  dashboard: undefined,
})
  .enableCheckpointing(5, { directory: undefined })
  .registerType(Object, { name: undefined })
  .fromIterable(() => [1], { bounded: undefined })
  .mapAsync(async (n) => n, {
    capacity: undefined,
    timeoutMs: undefined,
    ordered: undefined,
    retry: { attempts: 1, delayMs: undefined },
  })
  .sideOutputErrors(new OutputTag<FailedRecord>("failed"), { retries: undefined });

// Two inputs
const connected = words.connect(numbers);
recordOf(connected.map(some<RichCoMapFunction<string, number, boolean>>())).is<boolean>();
recordOf(connected.map({ map1: (word) => word.length, map2: (n) => n })).is<number>();
recordOf(
  connected.map(
    (word) => word,
    (n) => n,
  ),
).is<string | number>();
recordOf(connected.flatMap(some<RichCoFlatMapFunction<string, number, boolean>>())).is<boolean>();
recordOf(
  connected.flatMap(
    (word) => word.split(""),
    (n, out) => out.collect(`${n}`),
  ),
).is<string>();
// @ts-expect-error the inputs are the wrong way round
connected.map(some<RichCoMapFunction<number, string, boolean>>());
const rules = numbers.broadcast(new MapStateDescriptor<string, number>("limits"));
// @ts-expect-error it needs keys
orders.connect(rules).process(some<KeyedBroadcastProcessFunction<string, Order, number, string>>());

const pairs = orders
  .join(payments)
  .where((order) => order.id)
  .equalTo((payment) => payment.order);
const joined = pairs.window(TumblingEventTimeWindows.of(5));
pairs.window(
  EventTimeSessionWindows.withDynamicGap(({ input, value }) =>
    input === 1 ? value.cents : value.account,
  ),
);
recordOf(joined.apply(some<JoinFunction<Order, Payment, string>>())).is<string>();
recordOf(joined.apply(some<FlatJoinFunction<Order, Payment, string>>())).is<string>();
recordOf(
  joined.apply<string>((order, payment, out) => out.collect(order.id + payment.order)),
).is<string>();
recordOf(
  joined.apply((order, _payment, out: Collector<number>) => out.collect(order.at)),
).is<number>();
recordOf(joined.apply({ join: (order, payment) => order.id + payment.order })).is<string>();
recordOf(
  joined.apply<string>({ join: (order, _payment, out) => out.collect(order.id) }),
).is<string>();
// @ts-expect-error the right stream's tag
joined.sideOutputLeftLateData(new OutputTag<Payment>("late"));

// The older window functions
const keyed = orders.keyBy((order) => order.id);
const windowed = keyed.window(TumblingEventTimeWindows.of(5));
const all = orders.windowAll(TumblingEventTimeWindows.of(5));
recordOf(windowed.apply(some<WindowFunction<Order, number, string>>())).is<number>();
recordOf(
  windowed.apply<number>((_key, window, [order], out) => out.collect(window.end + order.at)),
).is<number>();
recordOf(windowed.reduce((a) => a, some<WindowFunction<Order, number, string>>())).is<number>();
recordOf(
  windowed.reduce<number>((a) => a, {
    apply: (_key, window, _orders, out) => out.collect(window.end),
  }),
).is<number>();
recordOf(all.apply(some<AllWindowFunction<Order, string>>())).is<string>();
recordOf(all.maxBy("cents", false)).is<Order>();
// @ts-expect-error a callback for other keys
windowed.apply((key: number) => key);
// @ts-expect-error a callback for other windows
all.apply((window: string) => window);

// Asynchronous calls
const lookUp = some<AsyncFunction<Order, string>>();
recordOf(AsyncDataStream.orderedWait(rushOrders, lookUp, 1000)).is<string>();
recordOf(
  AsyncDataStream.unorderedWait(orders, some<RichAsyncFunction<Order, number>>(), 1000, 5),
).is<number>();
recordOf(
  AsyncDataStream.orderedWait<Order, string>(
    orders,
    (order, future) => future.complete([order.id]),
    0,
  ),
).is<string>();
AsyncDataStream.orderedWaitWithRetry(orders, lookUp, 1000, {
  maxAttempts: 2,
  ifResult: ([id]) => id.length === 0,
});
AsyncDataStream.unorderedWaitWithRetry(orders, lookUp, 1000, 5, { maxAttempts: 2 });
// @ts-expect-error a function for other records
AsyncDataStream.orderedWait(payments, lookUp, 1000);
// @ts-expect-error a string would be taken apart
AsyncDataStream.orderedWait<Order, string>(orders, (order, future) => future.complete(order.id), 0);

// Sources and sinks
recordOf(env.addSource(some<RichSourceFunction<Order>>())).is<Order>();
recordOf(env.addSource<number>((ctx) => ctx.collect(1))).is<number>();
recordOf(
  env.fromSource(
    new DataGeneratorSource((index) => `${index}`, 5, RateLimiterStrategy.perSecond(1)),
  ),
).is<string>();
rushOrders.addSink(some<RichSinkFunction<Order>>());
orders.addSink({ invoke: (order, context) => order.at + context.currentWatermark() });
// @ts-expect-error a sink for other records
payments.addSink(some<RichSinkFunction<Order>>());

// Users' own parts of windows and watermarks
class Shift extends Window {
  readonly name = "early";
}

class Shifts extends WindowAssigner<Order, Shift> {
  assignWindows = () => [new Shift()];
  getDefaultTrigger = () => new OnLargeOrder();
  isEventTime = () => true;
}

class Visits extends MergingWindowAssigner<unknown, TimeWindow> {
  assignWindows = (_element: unknown, time: number) => [new TimeWindow(time, time + 5)];
  getDefaultTrigger = EventTimeTrigger.create;
  isEventTime = () => true;
  mergeWindows = TimeWindow.mergeWindows;
}

class OnLargeOrder extends Trigger<Order, Window> {
  onElement(order: Order) {
    return order.cents > 100 ? TriggerResult.FIRE : TriggerResult.CONTINUE;
  }
}

class DropFirst extends Evictor<Order, Window> {
  evictBefore(elements: TimestampedValue<Order>[]) {
    elements.shift();
  }
}

typeOf(keyed.window(new Shifts()).trigger(new OnLargeOrder()).evictor(new DropFirst())).is<
  WindowedStream<Order, string, Shift>
>();
typeOf(keyed.window(new Visits())).is<WindowedStream<Order, string, TimeWindow>>();
accepts<WatermarkStrategy<Order>>(
  WatermarkStrategy.forGenerator(() => ({
    onEvent: (order, _time, output) => output.emitWatermark(order.at),
    onPeriodicEmit() {},
  })),
);
// @ts-expect-error a trigger for other records
numbers.countWindowAll(2).trigger(new OnLargeOrder());
// @ts-expect-error an evictor for other records
numbers.countWindowAll(2).evictor(new DropFirst());
// @ts-expect-error an assigner for other records
numbers.windowAll(new Shifts());
