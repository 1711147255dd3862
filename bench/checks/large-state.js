// In a heap of 256 MB, a job holds 2.5 GB of state and ten million timers, takes checkpoints, is
// killed, resumes and gives exact totals. The process's peak memory does not follow the state's size.
// At full size it takes several minutes, and about 10 GB of temporary disk.
const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const { createHash } = require("node:crypto");
const { readdirSync, statSync } = require("node:fs");
const { join } = require("node:path");
const { StreamExecutionEnvironment, ValueStateDescriptor } = require("../..");
const { check } = require("../support/check");
const { measureAndReport, REPORT_PREFIX } = require("../support/measure");
const { inScratchFolder } = require("../support/scratch");

const HEAP = ["--max-old-space-size=256"];
const [NOTE_LENGTH, TIMERS_PER_KEY, BATCH] = [1000, 4, 1000];
/** After each key's first record, one key in so many gets a second. */
const REVISITED = 10;

/** Text that hardly compresses. */
const NOISE = createHash("shake256", { outputLength: 3 << 20 })
  .update("")
  .digest("base64");
const noteOf = (user) => NOISE.substr((user * 7919) % (NOISE.length - NOTE_LENGTH), NOTE_LENGTH);
const profile = new ValueStateDescriptor("profile");

/** With `onSaved`, it waits after the first records until a checkpoint holds them, and then calls that. */
function visits(keys, onSaved) {
  const total = keys + keys / REVISITED;
  let end = onSaved ? keys : total;
  let wake;
  const userAt = (n) => (n < keys ? n : (n - keys) * REVISITED);
  const openSplit = (_id, position) => ({
    async read() {
      if (position === end && end === keys) await new Promise((resolve) => (wake = resolve));
      if (position === end) return onSaved?.();
      const from = position;
      position = Math.min(from + BATCH, end);
      const records = Array.from({ length: position - from }, (_, n) => userAt(from + n));
      return { records, positionAfter: (count) => from + count };
    },
  });
  const checkpointComplete = (positions) => {
    if (end !== keys || positions.get("visits") !== keys) return;
    end += keys / REVISITED / 2;
    wake?.();
  };
  const listSplits = () => [{ id: "visits", start: 0 }];
  return { bounded: true, open: () => ({ listSplits, openSplit, checkpointComplete }) };
}

async function job({ keys, folder, cacheBytes }, onSaved) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment({
    stateBackend: { type: "disk", directory: join(folder, "work"), cacheBytes },
    onWarning() {},
  });
  env.enableCheckpointing(keys / 250, { directory: join(folder, "checkpoints") });
  env.getCheckpointConfig().setCheckpointTimeout(3_600_000);
  let totals;
  env
    .fromSource(visits(keys, onSaved && (() => onSaved(client.status()))))
    .keyBy((user) => user)
    .process({
      processElement(user, ctx) {
        const { visits = 0, note = noteOf(user) } = ctx.getState(profile).value() ?? {};
        ctx.getState(profile).update({ visits: visits + 1, note });
        for (let n = 0; n < TIMERS_PER_KEY; n++)
          ctx.timerService().registerEventTimeTimer(user + 1000 * n);
      },
      onTimer(_time, ctx, out) {
        const { visits, note } = ctx.getState(profile).value();
        out.collect({ timers: 1, visits, intact: Number(note === noteOf(ctx.getCurrentKey())) });
      },
    })
    .keyBy(() => "all")
    .reduce((a, b) => ({
      timers: a.timers + b.timers,
      visits: a.visits + b.visits,
      intact: a.intact + b.intact,
    }))
    .addSink((sums) => void (totals = sums));
  const client = await env.executeAsync();
  await client.getJobExecutionResult();
  return { totals };
}

/** Dies some records after the checkpoint that holds every key. */
async function killed(parameters) {
  await measureAndReport(
    () =>
      new Promise((resolve, reject) => {
        const onSaved = ({ checkpoints: { completed, recent } }) => {
          resolve({ completed, pauseMs: Math.max(...recent.map(({ pauseMs }) => pauseMs)) });
          return new Promise(() => {});
        };
        job(parameters, onSaved).catch(reject);
      }),
  );
  process.kill(process.pid, "SIGKILL");
}

const bytesIn = (folder) =>
  readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

function killAndResume(run, keys, cacheBytes) {
  return inScratchFolder(async (folder) => {
    const parameters = { keys, folder, cacheBytes };
    const args = [
      ...HEAP,
      __filename,
      "--run",
      "killed",
      "--parameters",
      JSON.stringify(parameters),
    ];
    const { signal, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
    assert.equal(signal, "SIGKILL", stderr);
    const first = JSON.parse(stdout.split(REPORT_PREFIX)[1]);
    const bytes = bytesIn(join(folder, "checkpoints"));
    const second = await run("job", parameters, HEAP);
    const timers = TIMERS_PER_KEY * keys;
    assert.deepEqual(second.totals, {
      timers,
      visits: timers + timers / REVISITED,
      intact: timers,
    });
    assert.deepEqual(readdirSync(join(folder, "work")), []);
    return { first, second, bytes, peak: Math.max(first.peakMegabytes, second.peakMegabytes) };
  });
}

check({
  runs: { job, killed },
  async main({ small, run, report }) {
    if (small) return void (await killAndResume(run, 20_000, 1 << 20));
    const [full, part] = [await killAndResume(run, 2_500_000), await killAndResume(run, 625_000)];
    report("checkpoint at the kill, in GB", full.bytes / 1e9, { atLeast: 2.5 });
    report("checkpoints before the kill", full.first.completed);
    report("longest pause of the last few, in ms", full.first.pauseMs);
    report("CPU seconds before the kill", full.first.cpuSeconds);
    report("CPU seconds to resume and fire all timers", full.second.cpuSeconds);
    report("peak memory in MB", full.peak);
    report("peak memory in MB with a quarter of the state", part.peak);
    report("peak memory against that with a quarter", full.peak / part.peak, { under: 1.5 });
  },
});
