// Nothing is quadratic: each case runs at a hundredth, a tenth and the whole of a million records.
// Ten times the records would take a quadratic engine a hundred times as long.
const assert = require("node:assert/strict");
const {
  EventTimeSessionWindows,
  ListStateDescriptor,
  MapStateDescriptor,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} = require("../..");
const { check } = require("../support/check");

/** Linear growth, with room for a logarithm and for outgrowing the caches. */
const MAX_GROWTH = 30;

const list = new ListStateDescriptor("list");
const map = new MapStateDescriptor("map");
const hotKey = () => "hot";

/** The numbers below `n` in no useful order. The factor is prime. */
const shuffled = (env, n) => env.fromSequence(0, n - 1).map((i) => (i * 611_953) % n);

/** Each number is its own timestamp, and the watermark follows `lagMs` behind. */
function timed(numbers, lagMs = 0) {
  const watermarks = WatermarkStrategy.forBoundedOutOfOrderness(lagMs);
  return numbers.assignTimestampsAndWatermarks(watermarks.withTimestampAssigner((time) => time));
}

const timerAtEachRecord = {
  processElement: (time, ctx) => ctx.timerService().registerEventTimeTimer(time),
  onTimer: (_time, _ctx, out) => out.collect(1),
};

const emitSize = (_key, _ctx, records, out) => out.collect(records.length);

function openSessions(env, n, keyOf) {
  const times = shuffled(env, n).map((i) => i * 10);
  return timed(times, 10 * n)
    .keyBy(keyOf)
    .window(EventTimeSessionWindows.withGap(5))
    .process(emitSize);
}

function countByKey(env, n, keyOf) {
  return timed(env.fromSequence(0, n - 1))
    .keyBy((i) => keyOf(i % (n / 2)))
    .window(TumblingEventTimeWindows.of(n))
    .process((_key, _ctx, records, out) => out.collect(records.length === 2 ? 2 : 0));
}

/** Each case returns a stream of numbers that add up to `n`. */
const CASES = {
  "one key's window": (env, n) =>
    timed(env.fromSequence(0, n - 1))
      .keyBy(hotKey)
      .window(TumblingEventTimeWindows.of(n))
      .process(emitSize),

  "one key's list": (env, n) =>
    env
      .fromSequence(1, n)
      .keyBy(hotKey)
      .process((i, ctx, out) => {
        ctx.getListState(list).add(i);
        if (i === n) out.collect(ctx.getListState(list).get().length);
      }),

  "one key's map, by composite keys": (env, n) =>
    env
      .fromSequence(1, n)
      .keyBy(hotKey)
      .process((i, ctx, out) => {
        ctx.getMapState(map).put(["item", i], 1);
        if (i === n) out.collect([...ctx.getMapState(map).keys()].length);
      }),

  // Every left record waits in the buffer until the right one `n` milliseconds later has come.
  "one key's interval join": (env, n) =>
    timed(env.fromSequence(0, n - 1))
      .keyBy(hotKey)
      .intervalJoin(timed(env.fromSequence(n, 2 * n - 1)).keyBy(hotKey))
      .between(n, n)
      .process((_left, _right, _ctx, out) => out.collect(1)),

  "one key's pending timers": (env, n) =>
    timed(shuffled(env, n), n).keyBy(hotKey).process(timerAtEachRecord),

  "a pending timer for each key": (env, n) =>
    timed(shuffled(env, n), n)
      .keyBy((time) => time)
      .process(timerAtEachRecord),

  "one key's open sessions": (env, n) => openSessions(env, n, hotKey),
  "an open session for each key": (env, n) => openSessions(env, n, (time) => time),
  "tuples as keys": (env, n) => countByKey(env, n, (i) => [`shop-${i % 100}`, i]),
  "objects as keys": (env, n) => countByKey(env, n, (i) => ({ shop: i % 100, item: i })),
};

async function runCase({ name, n }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  let sum = 0;
  CASES[name](env, n).addSink((count) => void (sum += count));
  await env.execute();
  assert.equal(sum, n, `The results of "${name}" add up to ${sum}, not ${n}.`);
}

async function checkGrowth(name, { small, run, report }) {
  let n = 10_000;
  let { seconds } = await run("runCase", { name, n });
  let growth = 0;
  // A case that is already growing too fast would take hours at the next size.
  while (!small && n < 1_000_000 && growth <= MAX_GROWTH) {
    const before = seconds;
    ({ seconds } = await run("runCase", { name, n: (n *= 10) }));
    growth = seconds / before;
  }
  const label = `${name}, ${n.toLocaleString("en-US")} in ${seconds.toFixed(2)} s`;
  report(`${label}, against a tenth as many`, growth, { atMost: MAX_GROWTH });
}

check({
  runs: { runCase },
  async main(tools) {
    const failures = [];
    for (const name of Object.keys(CASES)) {
      await checkGrowth(name, tools).catch((error) => failures.push(error.message));
    }
    if (failures.length > 0) throw new Error(failures.join("\n"));
  },
});
