// With a million keys of which 1% change, a checkpoint pauses the job for under 100 ms and writes
// under 5% of a full one. A checkpoint each second costs the json workload under 10% of its speed.
const assert = require("node:assert/strict");
const { rm } = require("node:fs/promises");
const { join } = require("node:path");
const { monitorEventLoopDelay } = require("node:perf_hooks");
const { KeyedProcessFunction, StreamExecutionEnvironment, ValueStateDescriptor } = require("../..");
const { check } = require("../support/check");
const { inScratchFolder } = require("../support/scratch");
const { median } = require("../support/statistics");
const { jobs } = require("../workloads/jobs");
const { writeOrders } = require("../workloads/orders");
const { totalsOfFiles } = require("../workloads/totals");

const BATCH = 1000;

class Visits extends KeyedProcessFunction {
  open() {
    this.profile = this.getRuntimeContext().getState(new ValueStateDescriptor("profile"));
  }

  processElement(user, _ctx, out) {
    const visits = (this.profile.value()?.visits ?? 0) + 1;
    this.profile.update({ visits, page: `/products/${user.length * visits}` });
    out.collect(visits);
  }
}

/** Visits every user, and then a scattered 1% between each checkpoint and the next. */
function visitSource(keys, rounds, onRound) {
  const changes = keys / 100;
  const userAt = (n) => `user-${n < keys ? n : (n * 7919) % keys}`;
  const endOf = (round) => keys + round * changes;
  let round = 0;
  let wake;
  const openSplit = (_id, position) => ({
    async read() {
      while (position === endOf(round)) await new Promise((resolve) => (wake = resolve));
      if (round > rounds) return undefined;
      const from = position;
      position = Math.min(from + BATCH, endOf(round));
      const records = Array.from({ length: position - from }, (_, n) => userAt(from + n));
      return { records, positionAfter: (count) => from + count };
    },
  });
  const checkpointComplete = (positions) => {
    if (round > rounds || positions.get("visits") !== endOf(round)) return;
    onRound(round++);
    wake?.();
  };
  const listSplits = () => [{ id: "visits", start: 0 }];
  return { bounded: true, open: () => ({ listSplits, openSplit, checkpointComplete }) };
}

function declareVisits(source, uid, sink) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment({ onWarning() {} });
  const users = env
    .fromSource(source)
    .uid(uid)
    .keyBy((user) => user);
  users.process(new Visits()).uid("visits").addSink(sink);
  return env;
}

async function incremental({ keys, rounds, folder }) {
  const taken = [];
  const loopDelay = monitorEventLoopDelay({ resolution: 1 });
  let lastId;
  const source = visitSource(keys, rounds, (round) => {
    const { recent } = job.status().checkpoints;
    // A round that is cut in two counts as one checkpoint, with both its pauses.
    const ofRound = recent.filter(({ id }) => id > lastId);
    const sum = (field) => ofRound.reduce((total, each) => total + each[field], 0);
    const stallMs = loopDelay.max / 1e6;
    if (round > 0) taken.push({ pauseMs: sum("pauseMs"), bytes: sum("bytes"), stallMs });
    lastId = recent.at(-1).id;
    loopDelay.reset();
  });
  const env = declareVisits(source, "first", () => {});
  env.enableCheckpointing(keys / 4000, { directory: join(folder, "checkpoints") });
  loopDelay.enable();
  const job = await env.executeAsync();
  await job.getJobExecutionResult();
  const all = (field) => taken.map((each) => each[field]);
  return {
    pauseMs: median(all("pauseMs")),
    stallMs: median(all("stallMs")),
    longestStallMs: Math.max(...all("stallMs")),
    bytes: median(all("bytes")),
  };
}

/** Restores the state, visits every user once more, and takes a checkpoint that holds everything. */
async function restore({ keys, folder }) {
  let visits = 0;
  const records = Array.from({ length: keys }, (_, n) => `user-${n}`);
  const batches = [{ records, positionAfter: (count) => count }];
  const reader = {
    listSplits: () => [{ id: "again", start: 0 }],
    openSplit: () => ({ read: () => batches.pop() }),
  };
  const source = { bounded: true, open: () => reader };
  const env = declareVisits(source, "again", (count) => (visits += count));
  env.restoreFromSavepoint(join(folder, "checkpoints"), { allowNonRestoredState: true });
  env.enableCheckpointing(3_600_000, { directory: join(folder, "full") });
  const start = performance.now();
  const job = await env.executeAsync();
  const seconds = (performance.now() - start) / 1000;
  await job.getJobExecutionResult();
  const [{ bytes, pauseMs }] = job.status().checkpoints.recent;
  return { seconds, visits, bytes, pauseMs };
}

async function json({ input, output, directory, intervalMs }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  if (directory) env.enableCheckpointing(intervalMs, { directory });
  jobs.json(env, { input, output });
  await env.execute();
  return {};
}

async function checkIncremental({ small, run, report }, folder) {
  const [keys, rounds] = small ? [20_000, 5] : [1_000_000, 31];
  const changed = await run("incremental", { keys, rounds, folder });
  const full = await run("restore", { keys, folder });
  assert.equal(full.visits, 2 * keys + (rounds * keys) / 100);
  report("1% of a million keys, median pause in ms", changed.pauseMs, { under: 100 });
  report("1% of a million keys, median stall of the event loop in ms", changed.stallMs, {
    under: 100,
  });
  report("1% of a million keys, longest stall of the event loop in ms", changed.longestStallMs);
  report("1% of a million keys, bytes against a full checkpoint", changed.bytes / full.bytes, {
    under: 0.05,
  });
  report("a million keys, pause of a full checkpoint in ms", full.pauseMs);
  report("a million keys, seconds to restore", full.seconds);
}

async function checkJson({ small, run, alternate, report }, folder) {
  const input = join(folder, "orders.jsonl");
  writeOrders(input, { orders: small ? 20_000 : 3_000_000, keys: 1000 });
  const contestant = (directory) => async () => {
    const output = join(folder, "output");
    const result = await run("json", { input, output, directory, intervalMs: small ? 10 : 1000 });
    const totals = await totalsOfFiles(output);
    for (const each of [output, directory ?? output])
      await rm(each, { recursive: true, force: true });
    return { ...result, totals };
  };
  const contestants = {
    plain: contestant(undefined),
    checkpointed: contestant(join(folder, "json-checkpoints")),
  };
  const { plain, checkpointed } = await alternate(contestants, 21);
  assert.deepEqual(checkpointed.totals, plain.totals);
  report(
    "json, share of speed lost to a checkpoint each second",
    1 - plain.seconds / checkpointed.seconds,
    { under: 0.1 },
  );
  report(
    "json, CPU time with checkpoints against without",
    checkpointed.cpuSeconds / plain.cpuSeconds,
  );
}

check({
  runs: { incremental, restore, json },
  main: (tools) =>
    inScratchFolder(async (folder) => {
      await checkIncremental(tools, folder);
      await checkJson(tools, folder);
    }),
});
