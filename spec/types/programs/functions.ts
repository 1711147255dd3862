import {
  AggregatingStateDescriptor,
  BroadcastProcessFunction,
  CoProcessFunction,
  KeyedBroadcastProcessFunction,
  KeyedCoProcessFunction,
  KeyedProcessFunction,
  ListStateDescriptor,
  MapStateDescriptor,
  ProcessFunction,
  ReducingStateDescriptor,
  SideInput,
  StateTtlConfig,
  TimeDomain,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "distributary";
import type {
  AggregateFunction,
  AggregatingState,
  BroadcastState,
  Collector,
  ConnectedStreams,
  FilterFunction,
  FlatMapFunction,
  KeyedConnectedStreams,
  KeyedStateStore,
  ListState,
  MapFunction,
  MapState,
  OpenContext,
  ReadOnlyBroadcastState,
  ReducingState,
  ValueState,
} from "distributary";
import {
  accepts,
  numbers,
  orders,
  payments,
  recordOf,
  rushOrders,
  some,
  typeOf,
  words,
} from "./assertions";
import type { Order, Payment } from "./assertions";

// A function is an instance, an object or a callback.
class Cents implements MapFunction<Order, number> {
  map(order: Order) {
    return order.cents;
  }
}
recordOf(rushOrders.map(new Cents())).is<number>();
recordOf(orders.map({ map: (order) => [order.id, 1] })).is<[string, number]>();
recordOf(orders.filter(some<FilterFunction<Order>>())).is<Order>();
recordOf(orders.flatMap(some<FlatMapFunction<Order, string>>())).is<string>();
recordOf(orders.process((order, _ctx, out) => out.collect(order))).is<Order>();
recordOf(orders.process<string>((order, _ctx, out) => out.collect(order.id))).is<string>();
recordOf(
  orders.process((order, _ctx, out: Collector<string>) => out.collect(order.id)),
).is<string>();
recordOf(
  orders.process<string>({ processElement: (order, _ctx, out) => out.collect(order.id) }),
).is<string>();
// @ts-expect-error a function for other records
words.map(new Cents());
// @ts-expect-error the class is no instance
orders.map(Cents);
// @ts-expect-error the output's type is fixed
orders.process<string>((order, _ctx, out) => out.collect(order.cents));
// @ts-expect-error without keys there is no state
orders.process((_order, ctx) => ctx.getState(new ValueStateDescriptor("n")));

class Reminder extends KeyedProcessFunction<string, Order, number> {
  private count!: ValueState<number>;

  async open(_context: OpenContext) {
    this.count = this.getRuntimeContext().getState(new ValueStateDescriptor<number>("count"));
  }

  processElement(order: Order, ctx: KeyedProcessFunction.Context<string>) {
    ctx.timerService().registerEventTimeTimer(order.at);
  }

  onTimer(_time: number, ctx: KeyedProcessFunction.OnTimerContext<string>, out: Collector<number>) {
    if (ctx.timeDomain() === TimeDomain.EVENT_TIME) out.collect(this.count.value() ?? 0);
  }
}

const byId = orders.keyBy((order) => order.id);
recordOf(byId.process(new Reminder())).is<number>();
recordOf(byId.process(some<KeyedProcessFunction<string, Order, boolean>>())).is<boolean>();
recordOf(byId.process(some<ProcessFunction<Order, boolean>>())).is<boolean>();
byId.process({
  processElement: (_order, ctx) => typeOf(ctx.getCurrentKey()).is<string>(),
  onTimer: (_time, ctx) => typeOf(ctx.timeDomain()).is<"EVENT_TIME" | "PROCESSING_TIME">(),
});
// @ts-expect-error it needs keys
orders.process(new Reminder());
// @ts-expect-error it needs keys of another type
orders.keyBy((order) => order.at).process(new Reminder());

// Two inputs
const paymentsByOrder = payments.keyBy((payment) => payment.order);
typeOf(orders.connect(payments)).is<ConnectedStreams<Order, Payment>>();
typeOf(byId.connect(payments)).is<ConnectedStreams<Order, Payment>>();
typeOf(byId.connect(paymentsByOrder)).is<KeyedConnectedStreams<string, Order, Payment>>();
typeOf(
  orders.connect(payments).keyBy(
    (order) => order.id,
    (payment) => payment.order,
  ),
).is<KeyedConnectedStreams<string, Order, Payment>>();
recordOf(
  orders.connect(payments).process(some<CoProcessFunction<Order, Payment, string>>()),
).is<string>();
const match = some<KeyedCoProcessFunction<string, Order, Payment, number>>();
recordOf(byId.connect(paymentsByOrder).process(match)).is<number>();
recordOf(
  byId.connect(paymentsByOrder).process({
    processElement1: (order, _ctx, out) => out.collect(order),
    processElement2: (payment) => typeOf(payment).is<Payment>(),
    onTimer: (_time, ctx) => typeOf(ctx.getCurrentKey()).is<string>(),
  }),
).is<Order>();
const paymentsByAccount = payments.keyBy((payment) => payment.account);
const connected = orders.connect(payments);
const accountOf = (payment: Payment) => payment.account;
// @ts-expect-error the keys would never meet
byId.connect(paymentsByAccount);
// @ts-expect-error nor would these
connected.keyBy((order) => order.id, accountOf);
// @ts-expect-error it needs keys
connected.process(match);
// @ts-expect-error the inputs are the wrong way round
paymentsByOrder.connect(byId).process(match);

// Broadcast state
const limits = new MapStateDescriptor<string, number>("limits");
const rules = numbers.broadcast(limits, new MapStateDescriptor<number, Order>("others"));

class Check extends KeyedBroadcastProcessFunction<string, Order, number, string> {
  processElement(_order: Order, ctx: KeyedBroadcastProcessFunction.ReadOnlyContext<string>) {
    typeOf(ctx.getBroadcastState(limits)).is<ReadOnlyBroadcastState<string, number>>();
    // @ts-expect-error only the broadcast input writes
    ctx.getBroadcastState(limits).put("a", 1);
  }

  processBroadcastElement(_limit: number, ctx: KeyedBroadcastProcessFunction.Context<string>) {
    typeOf(ctx.getBroadcastState(limits)).is<BroadcastState<string, number>>();
    ctx.applyToKeyedState(new ListStateDescriptor<Order>("held"), (key, state) => {
      typeOf(key).is<string>();
      typeOf(state).is<ListState<Order>>();
    });
  }
}

const unkeyedCheck = some<BroadcastProcessFunction<Order, number, boolean>>();
recordOf(byId.connect(rules).process(new Check())).is<string>();
recordOf(byId.connect(rules).process(unkeyedCheck)).is<boolean>();
recordOf(orders.connect(rules).process(unkeyedCheck)).is<boolean>();
// @ts-expect-error broadcast state is a map
numbers.broadcast(new ValueStateDescriptor<number>("limit"));

// State
const store = some<KeyedStateStore>();
const mean = some<AggregateFunction<number, [number, number], string>>();
const ttl = StateTtlConfig.newBuilder(5).updateTtlOnReadAndWrite().neverReturnExpired().build();
const last = store.getState(
  new ValueStateDescriptor<Readonly<Order>>("last").enableTimeToLive(ttl),
);
typeOf(last.value()).is<Readonly<Order> | undefined>();
typeOf(last.modify(some<Order>(), (draft) => void (draft.cents += 1))).is<Readonly<Order>>();
typeOf(store.getListState(new ListStateDescriptor<Order>("all")).get()).is<readonly Order[]>();
typeOf(store.getMapState(limits)).is<MapState<string, number>>();
typeOf(store.getMapState(limits).modify("a", 0, (n) => n + 1)).is<number>();
typeOf(store.getReducingState(new ReducingStateDescriptor<number>("sum", (a, b) => a + b))).is<
  ReducingState<number>
>();
typeOf(store.getAggregatingState(new AggregatingStateDescriptor("mean", mean))).is<
  AggregatingState<number, string>
>();
// @ts-expect-error a descriptor of another kind
store.getState(new ListStateDescriptor<Order>("all"));
// @ts-expect-error a value of another type
store.getMapState(limits).put("a", "b");
// @ts-expect-error it takes the built configuration
limits.enableTimeToLive(StateTtlConfig.newBuilder(5));

// Side inputs
const entries = orders.map((order) => [order.id, order.cents]);
const table = SideInput.table(entries, { byEventTime: true });
typeOf(table).is<SideInput<ReadonlyMap<string, number>>>();
typeOf(SideInput.map(entries)).is<SideInput<ReadonlyMap<string, number>>>();
typeOf(SideInput.multimap(entries)).is<SideInput<ReadonlyMap<string, readonly number[]>>>();
typeOf(SideInput.singleton(numbers, { default: 0, name: "n", timeoutMs: 5 })).is<
  SideInput<number>
>();
typeOf(SideInput.list(words.windowAll(TumblingEventTimeWindows.of(5)))).is<
  SideInput<readonly string[]>
>();
typeOf(SideInput.map(entries.countWindowAll(2))).is<SideInput<ReadonlyMap<string, number>>>();
typeOf(SideInput.map(entries.windowAll(TumblingEventTimeWindows.of(5)))).is<
  SideInput<ReadonlyMap<string, number>>
>();
typeOf(SideInput.set(words)).is<SideInput<ReadonlySet<string>>>();
typeOf(SideInput.aggregate(numbers, mean)).is<SideInput<string>>();
typeOf(SideInput.latest(orders)).is<SideInput<Order>>();
typeOf(SideInput.refreshed(async () => [1], { everyMs: 5 })).is<SideInput<number[]>>();
orders
  .process((_order, ctx) => typeOf(ctx.sideInput(table)).is<ReadonlyMap<string, number>>())
  .withSideInputs(table, SideInput.set(words));
accepts<SideInput<unknown>>(table);
// @ts-expect-error a map is made of pairs
SideInput.map(orders);
// @ts-expect-error a stream is no view
orders.process((_order, ctx) => ctx.sideInput(words));
