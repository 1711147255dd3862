// With a call of 5 ms and 1,000 keys, processAsync makes at least 80% of the calls that its capacity
// allows. A timer of 5 ms takes longer than that, so the measure is as many plain loops over the call.
const assert = require("node:assert/strict");
const { setTimeout: sleep } = require("node:timers/promises");
const {
  KeyedProcessFunction,
  StreamExecutionEnvironment,
  ValueStateDescriptor,
  WatermarkStrategy,
} = require("../..");
const { check } = require("../support/check");

const [KEYS, CALL_MS, CAPACITY] = [1000, 5, 100];

class Visits extends KeyedProcessFunction {
  open() {
    this.visits = this.getRuntimeContext().getState(new ValueStateDescriptor("visits"));
  }

  async processElement(_visit, _ctx, out) {
    const before = this.visits.value() ?? 0;
    await sleep(CALL_MS);
    this.visits.update(before + 1);
    out.collect(before);
  }
}

/** The keys come at random, so some records wait for their key. */
function visitsOf(calls) {
  let seed = 1;
  return Array.from({ length: calls }, (_, time) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return { user: seed % KEYS, time };
  });
}

async function job({ calls }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const everyRecord = WatermarkStrategy.forMonotonousTimestamps();
  let sum = 0;
  env
    .fromData(visitsOf(calls))
    .assignTimestampsAndWatermarks(everyRecord.withTimestampAssigner(({ time }) => time))
    .keyBy(({ user }) => user)
    .processAsync(new Visits(), { capacity: CAPACITY, timeoutMs: 60_000 })
    .addSink((before) => void (sum += before));
  await env.execute();
  return { sum };
}

async function loops({ calls }) {
  const visits = visitsOf(calls);
  const counts = new Array(KEYS).fill(0);
  let sum = 0;
  const loop = async () => {
    while (visits.length > 0) {
      sum += counts[visits.pop().user]++;
      await sleep(CALL_MS);
    }
  };
  await Promise.all(Array.from({ length: CAPACITY }, loop));
  return { sum };
}

check({
  runs: { job, loops },
  async main({ small, run, alternate, report }) {
    const calls = small ? 2000 : 100_000;
    const { ours, plain } = await alternate({
      ours: () => run("job", { calls }),
      plain: () => run("loops", { calls }),
    });
    assert.equal(ours.sum, plain.sum);
    const rate = calls / ours.seconds;
    report("calls a second", rate);
    report("CPU microseconds for each call", (ours.cpuSeconds / calls) * 1e6);
    report("share of capacity / 5 ms", rate / ((CAPACITY * 1000) / CALL_MS));
    report("share of what plain loops make", plain.seconds / ours.seconds, { atLeast: 0.8 });
  },
});
