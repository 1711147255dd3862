import {
  CoProcessFunction,
  KeyedProcessFunction,
  MapStateDescriptor,
  ProcessFunction,
  ProcessWindowFunction,
  RichFlatMapFunction,
  StateTtlConfig,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  type Collector,
} from "distributary";
import { numbers, orders, recordOf, some, typeOf, words, type Order } from "./assertions";
import type { DataStream } from "distributary";

// A subclass gives the stream its declared type, although no method takes `out`.
class Routes extends ProcessFunction<Order, string> {
  processElement(_order: Order, _ctx: ProcessFunction.Context) {}
}
class Counts extends KeyedProcessFunction<string, Order, number | undefined> {
  processElement() {}
}
class Drops extends RichFlatMapFunction<Order, boolean> {
  flatMap() {}
}
class Sees extends ProcessWindowFunction<Order, Date, string> {
  process() {}
}
const byId = orders.keyBy((order) => order.id);
recordOf(orders.process(new Routes())).is<string>();
recordOf(byId.process(new Routes())).is<string>();
recordOf(byId.process(new Counts())).is<number | undefined>();
recordOf(orders.flatMap(new Drops())).is<boolean>();
recordOf(byId.window(TumblingEventTimeWindows.of(10)).process(new Sees())).is<Date>();

class Waits extends CoProcessFunction<number, string, Date> {
  processElement1() {}
  processElement2() {}
  override onTimer(time: number, ctx: CoProcessFunction.OnTimerContext, out: Collector<Date>) {
    if (ctx.timeDomain() === "EVENT_TIME") out.collect(new Date(time));
  }
}
recordOf(numbers.connect(words).keyBy(String, String).process(new Waits())).is<Date>();

interface Sale {
  shop: string;
  price: { cents: number; currency: string; parts: [number, { tax: number }] };
  at: { day: Date };
  refunds?: Sale;
}
const sales = some<DataStream<Sale>>().keyBy((sale) => sale.shop);
recordOf(sales.sum("price.cents")).is<Sale>();
sales.countWindow(2).sum("price.parts.1.tax");
sales.maxBy("at.day");
sales.min("price.currency");
// @ts-expect-error it is no number
sales.sum("price.currency");
// @ts-expect-error there is no such field
sales.max("price.euros");

new ValueStateDescriptor<boolean>("flag", Boolean, false).enableTimeToLive(
  StateTtlConfig.newBuilder(1)
    .setUpdateType(StateTtlConfig.UpdateType.OnReadAndWrite)
    .setStateVisibility(StateTtlConfig.StateVisibility.NeverReturnExpired)
    .build(),
);
byId.process((_order, ctx) => {
  const entries = ctx.getMapState(new MapStateDescriptor<string, number>("seen")).iterator();
  typeOf(entries.next()).is<[string, number]>();
});

// A window's callback tells its output by returning what `out.collect` does.
const tens = byId.window(TumblingEventTimeWindows.of(10));
recordOf(tens.process((id, _ctx, all, out) => out.collect({ id, n: all.length }))).is<{
  id: string;
  n: number;
}>();
recordOf(
  tens.reduce(
    (a) => a,
    (_id, _ctx, [first], out) => out.collect(first),
  ),
).is<Order>();
recordOf(
  orders.countWindowAll(2).process((_ctx, all, out) => out.collect(all.length)),
).is<number>();
recordOf(tens.process((id, _ctx, _all, out: Collector<string | null>) => out.collect(id))).is<
  string | null
>();
recordOf(
  tens.process((_id, _ctx, all, out) => all.forEach((one) => out.collect(one))),
).is<unknown>();
// @ts-expect-error a type that is given still holds
tens.process<number>((id, _ctx, _all, out) => out.collect(id));
export const ids: DataStream<string> = tens.process((id, _ctx, _all, out) => {
  out.collect(id);
});
export function each<O>(make: () => O): DataStream<O> {
  return tens.process<O>((_id, _ctx, _all, out) => out.collect(make()));
}
