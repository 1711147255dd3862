// An endless job with ever-new keys, windows, timers, a time to live, a refreshing view, files and
// checkpoints runs for ten minutes. Its heap, its open files and its checkpoint directory stay flat.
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

function declareJob(folder, seen) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  env.enableCheckpointing(500, { directory: join(folder, "checkpoints") });
  const clickAt = (id) => ({
    id,
    user: `user-${Math.floor(id / CLICKS_PER_USER)}`,
    time: Math.floor((id * 1000) / CLICKS_PER_SECOND),
  });
  const rate = RateLimiterStrategy.perSecond(CLICKS_PER_SECOND);
  const times = WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((c) => c.time);
  const loadPrices = async () => Array(1000).fill(++seen.loads);
  const prices = SideInput.refreshed(loadPrices, { everyMs: 250 });
  const priced = env
    .fromSource(new DataGeneratorSource(clickAt, Infinity, rate), times)
    .uid("clicks")
    .keyBy(({ user }) => user)
    .process(new Visits(prices))
    .withSideInputs(prices)
    .uid("visits");
  priced.sinkTo(FileSink.jsonLines(join(folder, "output"))).uid("output");
  priced.getSideOutput(reminders).addSink(() => void seen.timers++);

  const windows = {
    tumbling: TumblingEventTimeWindows.of(1000),
    sessions: EventTimeSessionWindows.withGap(500),
  };
  for (const [name, assigner] of Object.entries(windows)) {
    const byUser = priced.keyBy(({ user }) => user).window(assigner);
    const totals = byUser.allowedLateness(500).sum("price").uid(name);
    totals.addSink(() => void seen[name]++);
  }
  return env;
}

/** Takes the finished files away, as a consumer would, and checks that no row is lost or repeated. */
function consume(directory, seen) {
  const finished = readdirSync(directory).filter((name) => !name.startsWith("."));
  for (const name of finished.sort()) {
    const path = join(directory, name);
    for (const line of readFileSync(path, "utf8").trimEnd().split("\n"))
      assert.equal(JSON.parse(line).id, seen.rows++);
    unlinkSync(path);
  }
}

function sample(folder) {
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  const directory = join(folder, "checkpoints");
  const sizeOf = (name) => statSync(join(directory, name), { throwIfNoEntry: false })?.size ?? 0;
  return {
    heapMegabytes: (heapUsed + external) / 1e6,
    openFiles: readdirSync("/dev/fd").length,
    checkpointKilobytes: readdirSync(directory).reduce((sum, name) => sum + sizeOf(name), 0) / 1e3,
  };
}

async function soak({ durationMs, count, folder }) {
  const seen = { rows: 0, timers: 0, tumbling: 0, sessions: 0, loads: 0 };
  const job = await declareJob(folder, seen).executeAsync("Soak");
  const samples = [];
  const takeSamples = async () => {
    while (samples.length < count) {
      await sleep(durationMs / count);
      consume(join(folder, "output"), seen);
      samples.push(sample(folder));
    }
  };
  await Promise.race([takeSamples(), job.getJobExecutionResult()]);
  await job.stopWithSavepoint(true, join(folder, "savepoints"));
  consume(join(folder, "output"), seen);
  return { samples, seen };
}

check({
  runs: { soak },
  async main({ small, run, report }) {
    const size = small ? { durationMs: 3000, count: 6 } : { durationMs: 600_000, count: SAMPLES };
    const { samples, seen, seconds, cpuSeconds } = await inScratchFolder((folder) =>
      run("soak", { ...size, folder }, ["--expose-gc"]),
    );
    for (const [name, count] of Object.entries(seen)) assert.ok(count > 0, `There are no ${name}.`);
    assert.equal(seen.sessions, Math.ceil(seen.rows / CLICKS_PER_USER));

    report("rows, each written once", seen.rows);
    report("share of one core", cpuSeconds / seconds);
    // The first fifth is for warming up. Compaction makes the directory's size a sawtooth.
    const fifth = SAMPLES / 5;
    const limits = { heapMegabytes: 1.1, openFiles: 1.1, checkpointKilobytes: 1.5 };
    for (const [name, atMost] of Object.entries(small ? {} : limits)) {
      const figures = samples.map((each) => each[name]);
      const [early, late] = [figures.slice(fifth, 2 * fifth), figures.slice(-fifth)].map(median);
      report(`${name}, early`, early);
      report(`${name}, late`, late);
      report(`${name}, late against early`, late / early, { atMost });
    }
  },
});
