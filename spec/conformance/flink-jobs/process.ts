import {
  AggregatingStateDescriptor,
  ListStateDescriptor,
  MapStateDescriptor,
  MIN_TIMESTAMP,
  OutputTag,
  ReducingStateDescriptor,
  StateTtlConfig,
  ValueStateDescriptor,
} from "distributary";

const a = new OutputTag("a");
const b = new OutputTag("b");
const byKey = (record) => record.k;
const byFirst = ([x], [y]) => (x < y ? -1 : 1);

function descriptors(ttl) {
  const expiring = (descriptor) => {
    if (!ttl) return descriptor;
    const builder = StateTtlConfig.newBuilder(ttl.ms).neverReturnExpired();
    return descriptor.enableTimeToLive(builder[`updateTtl${ttl.update}`]().build());
  };
  return {
    value: expiring(new ValueStateDescriptor("value")),
    list: expiring(new ListStateDescriptor("list")),
    map: expiring(new MapStateDescriptor("map")),
    reducing: new ReducingStateDescriptor("reducing", (stored, added) => stored - added),
    aggregating: new AggregatingStateDescriptor("aggregating", {
      createAccumulator: () => ({ sum: 0, count: 0 }),
      add: (value, { sum, count }) => ({ sum: sum + value, count: count + 1 }),
      getResult: ({ sum, count }) => `${sum}/${count}`,
    }),
    plans: new MapStateDescriptor("plans"),
    timersFired: new ValueStateDescriptor("n"),
    rules: new MapStateDescriptor("rules"),
  };
}

function probe(ctx) {
  const time = ctx.timerService?.() ?? ctx;
  // Where Flink shows a broadcast input's missing timestamp as the smallest time, we show none.
  const missing = ctx.getBroadcastState?.(new MapStateDescriptor("rules")).put
    ? MIN_TIMESTAMP
    : null;
  return {
    ts: ctx.timestamp() ?? missing,
    watermark: time.currentWatermark(),
    clock: time.currentProcessingTime(),
    key: ctx.getCurrentKey?.() ?? null,
  };
}

/** Runs a record's ops, as the README of the cases describes them. */
function runOps(state, ops, k, v, ctx, out) {
  const value = () => ctx.getState(state.value);
  const list = () => ctx.getListState(state.list);
  const map = () => ctx.getMapState(state.map);
  const reducing = () => ctx.getReducingState(state.reducing);
  const aggregating = () => ctx.getAggregatingState(state.aggregating);
  const rules = () => ctx.getBroadcastState(state.rules);
  const timerMethod = (verb, domain) =>
    `${verb}${domain === "event" ? "Event" : "Processing"}TimeTimer`;
  const visitKeys = (change) => {
    const found = [];
    ctx.applyToKeyedState(state.value, (key, held) => {
      found.push([key, held.value()]);
      change(held);
    });
    return found.sort(byFirst);
  };

  const actions = {
    "emit.main": () => out.collect({ k, v }),
    "emit.a": () => ctx.output(a, `${k}:${v}`),
    "emit.b": () => ctx.output(b, v),
    "value.update": () => value().update(v),
    "value.clear": () => value().clear(),
    "list.add": () => list().add(v),
    "list.addAll": () => list().addAll([v, v + 1]),
    "list.update": () => list().update([v, v + 1]),
    "list.clear": () => list().clear(),
    "map.put": ({ name }) => map().put(name, v),
    "map.remove": ({ name }) => map().remove(name),
    "map.clear": () => map().clear(),
    "reducing.add": () => reducing().add(v),
    "reducing.clear": () => reducing().clear(),
    "aggregating.add": () => aggregating().add(v),
    "aggregating.clear": () => aggregating().clear(),
    "broadcast.put": ({ name }) => rules().put(name, v),
    "broadcast.remove": ({ name }) => rules().remove(name),
    "broadcast.clear": () => rules().clear(),
    "timer.delete": ({ domain, at }) => ctx.timerService()[timerMethod("delete", domain)](at),
    "timer.register": ({ domain, at, then }) => {
      ctx.timerService()[timerMethod("register", domain)](at);
      if (then) ctx.getMapState(state.plans).put(`${domain}:${at}`, then);
    },
  };
  const questions = {
    probe: () => probe(ctx),
    "value.get": () => value().value(),
    "reducing.get": () => reducing().get(),
    "aggregating.get": () => aggregating().get(),
    "list.get": () => list().get(),
    "map.get": ({ name }) => map().get(name),
    "map.contains": ({ name }) => map().contains(name),
    "map.isEmpty": () => map().isEmpty(),
    "map.entries": () => [...map().entries()].sort(byFirst),
    "broadcast.get": ({ name }) => rules().get(name),
    "broadcast.contains": ({ name }) => rules().contains(name),
    "broadcast.entries": () => [...rules().immutableEntries()].sort(byFirst),
    "keys.get": () => visitKeys(() => {}),
    "keys.add": () => visitKeys((held) => held.update(held.value() + v)),
    "keys.clear": () => visitKeys((held) => held.clear()),
  };

  ops.forEach((step, i) => {
    const { op } = step;
    if (op in questions) out.collect({ op, k, v, i, got: questions[op](step) ?? null });
    else actions[op](step);
  });
}

function functionFor(state) {
  const first = ({ k, v, ops }, ctx, out) => runOps(state, ops, k, v, ctx, out);
  const second = ({ k, v, ops }, ctx, out) => runOps(state, ops, k, v + 1000, ctx, out);
  return {
    processElement: first,
    processElement1: first,
    processElement2: second,
    processBroadcastElement: second,
    onTimer(at, ctx, out) {
      const timer = ctx.timeDomain() === "EVENT_TIME" ? "event" : "processing";
      const key = ctx.getCurrentKey();
      const n = ctx.getState(state.timersFired).modify(0, (count) => count + 1);
      out.collect({
        timer,
        at,
        n,
        probe: probe(ctx),
        value: ctx.getState(state.value).value() ?? null,
      });
      ctx.output(a, `${timer}:${key}:${at}`);
      const plans = ctx.getMapState(state.plans);
      const ops = plans.get(`${timer}:${at}`) ?? [];
      plans.remove(`${timer}:${at}`);
      runOps(state, ops, key, at, ctx, out);
    },
  };
}

export function processJob({ variant, ttl }, inputs) {
  const state = descriptors(ttl);
  const streams = {
    plain: () => inputs[1],
    keyed: () => inputs[1].keyBy(byKey),
    co: () => inputs[1].connect(inputs[2]),
    keyedCo: () => inputs[1].connect(inputs[2]).keyBy(byKey, byKey),
    broadcast: () => inputs[1].connect(inputs[2].broadcast(state.rules)),
    keyedBroadcast: () => inputs[1].keyBy(byKey).connect(inputs[2].broadcast(state.rules)),
  };
  const main = streams[variant]().process(functionFor(state));
  return { main, a: main.getSideOutput(a), b: main.getSideOutput(b) };
}
