import {
  Duration,
  FileSink,
  FileSource,
  StreamExecutionEnvironment,
  WatermarkStrategy,
} from "distributary";
import type {
  BroadcastStream,
  Collected,
  DataStream,
  DataStreamSource,
  JobClient,
  JobExecutionResult,
  KeyedStream,
  SingleOutputStreamOperator,
  Streams,
} from "distributary";
import { z } from "zod";
import {
  accepts,
  env,
  numbers,
  orders,
  recordOf,
  rushOrders,
  some,
  typeOf,
  words,
} from "./assertions";
import type { Order, RushOrder } from "./assertions";

StreamExecutionEnvironment.getExecutionEnvironment({
  strict: true,
  onWarning: ({ code, operator, message }) =>
    accepts<(string | undefined)[]>([code, operator, message]),
  signal: new AbortController().signal,
  dashboard: { port: 0, host: "127.0.0.1" },
})
  .setParallelism(2)
  .setRuntimeMode("BATCH")
  .enableCheckpointing(Duration.ofSeconds(5), { directory: "state" })
  .registerType(class Point {}, { name: "Point" })
  .getConfig()
  .enableObjectReuse()
  .setAutoWatermarkInterval(200);
// @ts-expect-error there is no such mode
env.setRuntimeMode("batch");
typeOf(env.execute("job")).is<Promise<JobExecutionResult>>();
typeOf(env.executeAsync()).is<Promise<JobClient>>();
typeOf(some<JobClient>().stopWithSavepoint(false, "state")).is<Promise<string>>();
typeOf(some<JobExecutionResult>().operators[0].sideOutputs).is<Readonly<Record<string, number>>>();
typeOf(env.executeAndCollect(some<Streams<{ a: Order }>>())).is<Promise<Collected<{ a: Order }>>>();

// Sources
typeOf(env.fromData([1, 2])).is<DataStreamSource<number>>();
recordOf(env.fromData(some<string>())).is<string>();
recordOf(env.fromData(some<Order>(), some<Order>())).is<Order>();
recordOf(env.fromData([["a", 1]])).is<[string, number]>();
recordOf(env.fromData(["a", 1], ["b", 2])).is<[string, number]>();
recordOf(env.fromElements(["a", 1])).is<[string, number]>();
recordOf(env.fromCollection(new Map<string, number>())).is<[string, number]>();
recordOf(env.fromData(some<readonly (Order | null)[]>())).is<Order | null>();
recordOf(env.fromSequence(1, 3)).is<number>();
recordOf(env.fromIterable(() => some<AsyncGenerator<Order>>(), { bounded: true })).is<Order>();
recordOf(env.socketTextStream("localhost", 9999)).is<string>();
recordOf(
  env.fromSource(FileSource.lines(["a", "b"], { encoding: "latin1", watchEveryMs: 5 })),
).is<string>();
recordOf(env.fromSource(FileSource.jsonLines("a"))).is<unknown>();
recordOf(env.fromSource(FileSource.jsonLines<Order>("a"))).is<Order>();
recordOf(env.fromSource(FileSource.jsonLines("a", { schema: z.number() }))).is<number>();
recordOf(env.fromSource(FileSource.csv("a", { delimiter: ";" }))).is<Record<string, string>>();
recordOf(env.fromSource(FileSource.csv("a", { schema: z.object({ n: z.coerce.number() }) }))).is<{
  n: number;
}>();
// @ts-expect-error an iterable can be read once, so it takes a function that makes one
env.fromIterable([1, 2]);

// Watermarks
const byTime = WatermarkStrategy.forBoundedOutOfOrderness<Order>(5)
  .withTimestampAssigner((order) => order.at)
  .withIdleness(1000);
recordOf(rushOrders.assignTimestampsAndWatermarks(byTime)).is<RushOrder>();
recordOf(env.fromSource(FileSource.jsonLines<RushOrder>("a"), byTime, "orders")).is<RushOrder>();
recordOf(env.fromSource(FileSource.lines("a"), WatermarkStrategy.noWatermarks())).is<string>();
orders.assignTimestampsAndWatermarks(WatermarkStrategy.outsideEventTime());
orders.assignTimestampsAndWatermarks(
  WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((order) => new Date(order.at)),
);
// @ts-expect-error a strategy for other records
numbers.assignTimestampsAndWatermarks(byTime);
// @ts-expect-error text is no time
byTime.withTimestampAssigner((order) => order.id);

// Transformations
typeOf(words.map((word) => [word, 1])).is<SingleOutputStreamOperator<[string, number]>>();
recordOf(words.map((word) => word.split(""))).is<string[]>();
recordOf(words.map((word) => (word ? word.length : undefined))).is<number | undefined>();
recordOf(words.map((word): unknown => JSON.parse(word))).is<unknown>();
recordOf(numbers.filter((n) => n > 1)).is<number>();
recordOf(some<DataStream<Order | undefined>>().filter((order) => order !== undefined)).is<Order>();
recordOf(words.flatMap((line) => line.split(" "))).is<string>();
recordOf(words.flatMap((word) => [[word, 1]])).is<[string, number]>();
recordOf(
  words.flatMap(function* (word) {
    yield word.length;
  }),
).is<number>();
recordOf(words.flatMap((word, out) => out.collect(word))).is<string>();
recordOf(words.flatMap<number>((word, out) => out.collect(word.length))).is<number>();
// @ts-expect-error a string would be taken apart
words.flatMap((word) => word);
// @ts-expect-error without a type argument, the output has the input's type
words.flatMap((word, out) => out.collect(word.length));
recordOf(numbers.union(words, numbers)).is<string | number>();
recordOf(numbers.union(...some<DataStream<number>[]>())).is<number>();
typeOf(numbers.broadcast()).is<DataStream<number>>();
recordOf(
  orders.mapAsync(
    async (order, ctx) => {
      typeOf(ctx.signal).is<AbortSignal>();
      typeOf(ctx.timestamp()).is<number | undefined>();
      return order.cents;
    },
    { capacity: 1, timeoutMs: 1, ordered: false, retry: { attempts: 2, delayMs: 1 } },
  ),
).is<number>();
// @ts-expect-error it takes a promise
orders.mapAsync((order) => order.cents);

// Keys and rolling aggregations
const byCustomer = orders.keyBy((order) => order.customer);
typeOf(byCustomer).is<KeyedStream<Order, string>>();
typeOf(orders.keyBy((order) => [order.customer, order.at])).is<
  KeyedStream<Order, [string, number]>
>();
recordOf(byCustomer.reduce((a, b) => ({ ...a, cents: a.cents + b.cents }))).is<Order>();
recordOf(byCustomer.reduce({ reduce: (a) => a })).is<Order>();
recordOf(byCustomer.sum("cents")).is<Order>();
recordOf(
  byCustomer
    .min("id")
    .union(byCustomer.max("at"), byCustomer.minBy("at"), byCustomer.maxBy("at", false)),
).is<Order>();
const pairs = some<KeyedStream<[string, number], string>>();
recordOf(pairs.sum(1)).is<[string, number]>();
recordOf(pairs.maxBy(1)).is<[string, number]>();
recordOf(numbers.keyBy((n) => n % 2).sum()).is<number>();
recordOf(some<KeyedStream<{ n: bigint }, string>>().sum("n")).is<{ n: bigint }>();
// @ts-expect-error the field is no number
byCustomer.sum("customer");
// @ts-expect-error nor is this position
pairs.sum(0);
// @ts-expect-error the tuple is shorter
pairs.sum(2);
// @ts-expect-error objects need a field
byCustomer.sum();
// @ts-expect-error there is no such field
byCustomer.maxBy("price");
// @ts-expect-error reducing needs keys
orders.reduce((a: Order) => a);
// @ts-expect-error keys are read by a function
orders.keyBy("customer");

// Sinks
orders.print("orders").name("print").uid("print").setParallelism(1);
orders.addSink((order) => some<Order[]>().push(order));
orders.addSink(async (order) => order.id);
orders.sinkTo(FileSink.jsonLines("out"));
orders.sinkTo(FileSink.csv("out"));
words.sinkTo(FileSink.lines("out"));
for (const stream of [orders, words.map((word) => ({ word }))]) {
  stream.sinkTo(FileSink.jsonLines("out"));
  stream.sinkTo(FileSink.csv("out", { delimiter: ";" }));
  stream.sinkTo(FileSink.parquet("out", { columns: { word: "string?" } }));
}
words.sinkTo(FileSink.jsonLines("out", { bucket: (word) => word.slice(0, 1) }));
words.map((word) => ({ word })).sinkTo(FileSink.csv("out", { bucket: ({ word }) => word }));
typeOf(orders.executeAndCollect(5)).is<Promise<Order[]>>();
typeOf(orders.collectAsync()).is<AsyncIterable<Order>>();
// @ts-expect-error lines are strings
orders.sinkTo(FileSink.lines("out"));
// @ts-expect-error a callback goes to addSink
orders.sinkTo(() => {});

// A stream of a subtype serves as a stream of its supertype, and not the other way round.
accepts<DataStream<Order>>(rushOrders);
accepts<DataStream<unknown>>(rushOrders);
accepts<DataStream<Order>>(some<SingleOutputStreamOperator<RushOrder>>());
accepts<DataStream<Order>>(some<DataStreamSource<RushOrder>>());
accepts<DataStream<Order>>(some<KeyedStream<RushOrder, string>>());
accepts<SingleOutputStreamOperator<Order>>(some<DataStreamSource<RushOrder>>());
accepts<BroadcastStream<Order>>(some<BroadcastStream<RushOrder>>());
accepts<Streams<{ a: Order }>>({ a: rushOrders.filter(() => true) });
// @ts-expect-error not every order is a rush order
accepts<DataStream<RushOrder>>(orders);
// @ts-expect-error the same for an operator
accepts<SingleOutputStreamOperator<RushOrder>>(orders.filter(() => true));
// @ts-expect-error the same for a broadcast stream
accepts<BroadcastStream<RushOrder>>(some<BroadcastStream<Order>>());
// @ts-expect-error other keys
accepts<KeyedStream<Order, number>>(byCustomer);

export function distinctBy<T, K>(stream: DataStream<T>, key: (value: T) => K): DataStream<T> {
  return stream.keyBy(key).reduce((first) => first);
}
