import {
  AggregatingStateDescriptor,
  EventTimeSessionWindows,
  KeyedProcessFunction,
  ListStateDescriptor,
  MapStateDescriptor,
  OutputTag,
  ReducingStateDescriptor,
  StateTtlConfig,
  Trigger,
  TriggerResult,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import { environment, Feed, folders, until } from "./support";

const sum = {
  createAccumulator: () => 0,
  add: (n, total) => total + n,
  getResult: (total) => total,
  merge: (a, b) => a + b,
};
const toCents = (old, from) => (from === 0 ? old * 100 : NaN);
const ttl = StateTtlConfig.newBuilder(3_600_000).build();

/** Runs one release of a job after another, on one directory. Each reads on, and is stopped. */
function releases() {
  const { directory } = folders();
  const feed = new Feed();
  return async (declare, ...records) => {
    const { env } = environment();
    const emitted = [];
    feed.records.push(...records);
    env.enableCheckpointing(3_600_000, { directory });
    const strategy = WatermarkStrategy.noWatermarks().withTimestampAssigner((n) => n);
    declare(env.fromSource(feed, strategy))
      .uid("it")
      .addSink((value) => emitted.push(value));
    const job = await env.executeAsync();
    await Promise.race([job.getJobExecutionResult(), until(() => hasRead(job, feed))]);
    await job.stop();
    return emitted;
  };
}

const hasRead = (job, feed) =>
  job.status().state !== "running" || feed.position === feed.records.length;

const keyed = (getter, descriptor, use) => (numbers) =>
  numbers
    .keyBy(() => "k")
    .process(
      new (class extends KeyedProcessFunction {
        processElement(n, _ctx, out) {
          out.collect(use(this.getRuntimeContext()[getter](descriptor), n));
        }
      })(),
    );
const addTo = (state, n) => (state.add(n), state.get());
const addToValue = (state, n) => (state.update((state.value() ?? 0) + n), state.value());
const addToMap = (state, n) => (state.put("x", (state.get("x") ?? 0) + n), state.get("x"));
const addToList = (state, n) => addTo(state, n).reduce(sum.merge);

const operatorState = (getter, descriptor, use) => (numbers) => {
  let state;
  return numbers.map({
    initializeState: (context) =>
      void (state = context.getOperatorStateStore()[getter](descriptor)),
    map: (n) => use(state, n),
  });
};

const broadcast = (descriptor) => (numbers) =>
  numbers.connect(numbers.broadcast(descriptor)).process({
    processElement() {},
    processBroadcastElement: (n, ctx, out) =>
      out.collect(addToMap(ctx.getBroadcastState(descriptor), n)),
  });

/** Each record joins the session, so the trigger's state is merged before it is read. */
const mergedByTrigger = (descriptor) => (numbers) => {
  let total;
  class Summing extends Trigger {
    onElement(n, _time, _window, ctx) {
      total = addTo(ctx.getPartitionedState(descriptor), n);
      return TriggerResult.FIRE;
    }
    onEventTime = () => TriggerResult.CONTINUE;
    onProcessingTime = () => TriggerResult.CONTINUE;
    canMerge = () => true;
    onMerge = (_window, ctx) => ctx.mergePartitionedState(descriptor);
    clear() {}
  }
  return numbers
    .keyBy(() => "k")
    .window(EventTimeSessionWindows.withGap(100))
    .trigger(new Summing())
    .process((_key, _ctx, _records, out) => out.collect(total));
};

const ofWindow = (descriptor) => (numbers) =>
  numbers
    .keyBy(() => "k")
    .countWindow(1)
    .process((_key, ctx, [n], out) =>
      out.collect(addToValue(ctx.windowState().getState(descriptor), n)),
    );

const value = () => new ValueStateDescriptor("sum");
const list = () => new ListStateDescriptor("sum");
const map = () => new MapStateDescriptor("sum");
const reducing = () => new ReducingStateDescriptor("sum", sum.merge);

test.each([
  ["value", value, (d) => keyed("getState", d, addToValue)],
  ["list", list, (d) => keyed("getListState", d, addToList)],
  ["map", map, (d) => keyed("getMapState", d, addToMap)],
  ["expiring map", () => map().enableTimeToLive(ttl), (d) => keyed("getMapState", d, addToMap)],
  ["reducing", reducing, (d) => keyed("getReducingState", d, addTo)],
  [
    "aggregating",
    () => new AggregatingStateDescriptor("sum", sum),
    (d) => keyed("getAggregatingState", d, addTo),
  ],
  ["operator list", list, (d) => operatorState("getListState", d, addToList)],
  ["broadcast", map, broadcast],
  ["window", value, ofWindow],
  ["trigger", reducing, mergedByTrigger],
])("%s state is migrated once, however often it is restored", async (_kind, descriptor, job) => {
  const release = releases();
  const second = () => job(descriptor().withVersion(1, toCents));
  expect(await release(job(descriptor()), 1, 2)).toEqual([1, 3]);
  expect(await release(second())).toEqual([]);
  expect(await release(second(), 4)).toEqual([304]);
  expect(await release(second(), 5)).toEqual([309]);
  await expect(release(job(descriptor()), 6)).rejects.toThrow(
    /version 1, but.*version 0. Run the newer job/,
  );
});

test("a migration in place reaches the checkpoint, for keys that get no record too", async () => {
  const release = releases();
  const job = (descriptor) => (numbers) =>
    numbers
      .keyBy((n) => n)
      .process(
        new (class extends KeyedProcessFunction {
          open() {
            this.state = this.getRuntimeContext().getState(descriptor);
          }
          processElement(n, _ctx, out) {
            out.collect(this.state.value());
            this.state.update({ n });
          }
        })(),
      );
  await release(job(value()), 1);
  await release(job(value().withVersion(1, (old) => Object.assign(old, { tags: [] }))));
  expect(await release(job(value().withVersion(1)), 1)).toEqual([{ n: 1, tags: [] }]);
});

test.each([
  ["no migration", value().withVersion(2), /version 0, but.*version 2. Pass a migration function/],
  [
    "a migration that throws",
    value().withVersion(2, (old) => old.a.b),
    /Cannot migrate 1 in state "sum" from version 0 to 2/,
  ],
  ["a migration that returns nothing", value().withVersion(2, () => {}), /returned undefined/],
  ["another kind", list(), /restored as value state, but is asked for as list state/],
])(
  "%s fails the job, makes no dead letter and harms no state",
  async (_case, descriptor, message) => {
    const release = releases();
    const getter = descriptor.kind === "list" ? "getListState" : "getState";
    const first = keyed("getState", value(), addToValue);
    await release(first, 1);
    const broken = (numbers) =>
      keyed(getter, descriptor, addToValue)(numbers).sideOutputErrors(new OutputTag("failed"));
    await expect(release(broken, 2)).rejects.toThrow(message);
    expect(await release(first)).toEqual([3]);
  },
);
