// An endless job with ever-new keys, windows, timers, a time to live, a refreshing view, files and
// checkpoints runs for ten minutes: on one thread, and beside that on two with its state on disk.
// Its memory, its open files and its directories stay flat.
const assert = require("node:assert/strict");
const { readdirSync, readFileSync, statSync, unlinkSync } = require("node:fs");
const { join } = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const {
  DataGeneratorSource,
  EventTimeSessionWindows,
  FileSink,
  KeyedProcessFunction,
  OutputTag,
  RateLimiterStrategy,
  SideInput,
  StateTtlConfig,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} = require("../..");
const { check } = require("../support/check");
const { inScratchFolder } = require("../support/scratch");
const { median } = require("../support/statistics");

const CLICKS_PER_SECOND = 2000;
const CLICKS_PER_USER = 4;
const SAMPLES = 120;

/** The cache is far smaller than the state, so that keys go to disk and come back all the time. */
const SETUPS = {
  "one thread": () => ({}),
  "two threads, state on disk": (folder) => ({
    threads: 2,
    stateBackend: { type: "disk", directory: join(folder, "state"), cacheBytes: 1 << 20 },
  }),
};

const reminders = new OutputTag("reminders");

/** No user comes back, so only the time to live frees the state. */
class Visits extends KeyedProcessFunction {
  constructor(prices) {
    super();
    this.prices = prices;
  }

  open() {
    const lifetime = StateTtlConfig.newBuilder(2000).build();
    const descriptor = new ValueStateDescriptor("visits").enableTimeToLive(lifetime);
    this.visits = this.getRuntimeContext().getState(descriptor);
  }

  processElement(click, ctx, out) {
    const visits = (this.visits.value() ?? 0) + 1;
    this.visits.update(visits);
    if (visits === 1) {
      const timers = ctx.timerService();
      timers.registerEventTimeTimer(click.time + 1000);
      timers.registerProcessingTimeTimer(timers.currentProcessingTime() + 1000);
    }
    out.collect({ ...click, price: ctx.sideInput(this.prices)[click.id % 1000] });
  }

  onTimer(_time, ctx) {
    ctx.output(reminders, ctx.getCurrentKey());
  }
}

function declareJob(folder, setup) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment(SETUPS[setup](folder));
  env.enableCheckpointing(500, { directory: join(folder, "checkpoints") });
  const clickAt = (id) => ({
    id,
    user: `user-${Math.floor(id / CLICKS_PER_USER)}`,
    time: Math.floor((id * 1000) / CLICKS_PER_SECOND),
  });
  const rate = RateLimiterStrategy.perSecond(CLICKS_PER_SECOND);
  // On a busy machine the threads drift apart, and the one ahead would keep ever more windows open.
  const times = WatermarkStrategy.forMonotonousTimestamps()
    .withTimestampAssigner((c) => c.time)
    .withWatermarkAlignment("clicks", 1000);
  let loads = 0;
  const loadPrices = async () => Array(1000).fill(++loads);
  const prices = SideInput.refreshed(loadPrices, { everyMs: 250 });
  const priced = env
    .fromSource(new DataGeneratorSource(clickAt, Infinity, rate), times)
    .uid("clicks")
    .name("clicks")
    .keyBy(({ user }) => user)
    .process(new Visits(prices))
    .withSideInputs(prices)
    .uid("visits");
  priced.sinkTo(FileSink.jsonLines(join(folder, "output"))).uid("output");
  priced
    .getSideOutput(reminders)
    .addSink(() => {})
    .name("timers");

  const windows = {
    tumbling: TumblingEventTimeWindows.of(1000),
    sessions: EventTimeSessionWindows.withGap(500),
  };
  for (const [name, assigner] of Object.entries(windows)) {
    const byUser = priced.keyBy(({ user }) => user).window(assigner);
    const totals = byUser.allowedLateness(500).sum("price").uid(name);
    totals.addSink(() => {}).name(`${name} totals`);
  }
  return env;
}

/** Takes the finished files away, as a consumer would, and checks that no row comes twice. */
function consume(directory, seen) {
  const finished = readdirSync(directory).filter((name) => !name.startsWith("."));
  for (const name of finished) {
    const path = join(directory, name);
    for (const line of readFileSync(path, "utf8").trimEnd().split("\n")) {
      const { id, price } = JSON.parse(line);
      assert.equal(seen.ids[id]++, 0);
      seen.loads = Math.max(seen.loads, price);
    }
    unlinkSync(path);
  }
}

/** A file may be gone by the time that it is looked at. */
function kilobytesIn(path) {
  const status = statSync(path, { throwIfNoEntry: false });
  if (!status?.isDirectory()) return (status?.size ?? 0) / 1e3;
  return readdirSync(path).reduce((sum, name) => sum + kilobytesIn(join(path, name)), 0);
}

function sample(folder) {
  globalThis.gc();
  const { heapUsed, external, rss } = process.memoryUsage();
  return {
    mainHeapMegabytes: (heapUsed + external) / 1e6,
    residentMegabytes: rss / 1e6,
    openFiles: readdirSync("/dev/fd").length,
    checkpointKilobytes: kilobytesIn(join(folder, "checkpoints")),
    stateKilobytes: kilobytesIn(join(folder, "state")),
  };
}

async function soak({ durationMs, count, folder, setup }) {
  const job = await declareJob(folder, setup).executeAsync("Soak");
  const seen = { ids: new Uint8Array((durationMs / 1000 + 600) * CLICKS_PER_SECOND), loads: 0 };
  const samples = [];
  const takeSamples = async () => {
    // On a slow machine, a short run needs longer to show a refreshed view.
    while (samples.length < count || (seen.loads <= 1 && samples.length < count + SAMPLES)) {
      await sleep(durationMs / count);
      consume(join(folder, "output"), seen);
      samples.push(sample(folder));
    }
  };
  await Promise.race([takeSamples(), job.getJobExecutionResult()]);
  await job.stopWithSavepoint(true, join(folder, "savepoints"));
  consume(join(folder, "output"), seen);

  const operator = (name) => job.status().operators.find((each) => each.name === name);
  const users = new Set();
  let rows = 0;
  seen.ids.forEach((times, id) => {
    rows += times;
    if (times > 0) users.add(Math.floor(id / CLICKS_PER_USER));
  });
  assert.ok(rows > 0 && seen.loads > 1);
  assert.equal(rows, operator("clicks").recordsOut);
  assert.equal(operator("sessions totals").recordsIn, users.size);
  assert.ok(operator("tumbling totals").recordsIn >= users.size);
  assert.ok(operator("timers").recordsIn >= users.size);
  return { samples, rows };
}

/** How far each figure may grow. Compaction makes a directory's size a sawtooth. */
const GROWTH = {
  mainHeapMegabytes: 1.1,
  residentMegabytes: 1.25,
  openFiles: 1.25,
  checkpointKilobytes: 1.5,
  stateKilobytes: 2,
};

check({
  runs: { soak },
  async main({ small, run, report }) {
    const size = small ? { durationMs: 3000, count: 6 } : { durationMs: 600_000, count: SAMPLES };
    const soakIn = async (setup) => ({
      setup,
      ...(await inScratchFolder((folder) =>
        run("soak", { ...size, folder, setup }, ["--expose-gc"]),
      )),
    });
    for (const result of await Promise.all(Object.keys(SETUPS).map(soakIn))) {
      const { setup, samples, rows, seconds, cpuSeconds } = result;
      report(`${setup}: rows, each written once`, rows);
      report(`${setup}: share of one core`, cpuSeconds / seconds);
      // The first fifth is for warming up.
      const fifth = SAMPLES / 5;
      for (const [name, atMost] of Object.entries(small ? {} : GROWTH)) {
        const figures = samples.map((each) => each[name]);
        const [early, late] = [figures.slice(fifth, 2 * fifth), figures.slice(-fifth)].map(median);
        if (late === 0) continue;
        report(`${setup}: ${name}, late`, late);
        report(`${setup}: ${name}, late against early`, late / early, { atMost });
      }
    }
  },
});
