// What running on Flink costs, and what it gains. It needs Linux, Java and, at first, Maven.
const assert = require("node:assert/strict");
const { readFileSync } = require("node:fs");
const { join } = require("node:path");
const { LocalCluster } = require("../../dist/runners/flink/client/local-cluster");
const { check } = require("../support/check");
const { runChild } = require("../support/child");
const { medians } = require("../support/statistics");
const { WORKLOADS } = require("../workloads/catalogue");

const COMMAND = join(__dirname, "../../dist/cli/main.js");
const JOB = join(__dirname, "cluster/job.js");
const TICKS_PER_SECOND = 100;

/** The CPU seconds of the three JVMs so far, and of the Node workers that they have ended. */
function cpuOf({ processes }) {
  const cpu = { jvm: 0, node: 0 };
  for (const { pid } of processes.values()) {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ");
    const [user, system, childrenUser, childrenSystem] = fields.slice(11, 15).map(Number);
    cpu.jvm += (user + system) / TICKS_PER_SECOND;
    cpu.node += (childrenUser + childrenSystem) / TICKS_PER_SECOND;
  }
  return cpu;
}

/** Runs a job with a checkpoint each second. The CPU time includes starting the workers. */
async function onFlink(cluster, parallelism, ...args) {
  const { rest } = cluster;
  const flags = ["--flink", rest.url, "--parallelism", parallelism, "--checkpoint-interval", 1000];
  const before = cpuOf(cluster);
  const command = [COMMAND, "run", ...flags, JOB, "--", ...args].map(String);
  const { totals, seconds } = await runChild(process.execPath, command);
  const after = cpuOf(cluster);

  const { jobs } = await rest.get("/jobs/overview");
  const { jid } = jobs.reduce((a, b) => (a["start-time"] > b["start-time"] ? a : b));
  const { vertices } = await rest.job(jid);
  const { summary } = await rest.get(`/jobs/${jid}/checkpoints`);
  return {
    totals,
    seconds,
    jvm: after.jvm - before.jvm,
    node: after.node - before.node,
    shuffledBytes: vertices.reduce((sum, { metrics }) => sum + metrics["write-bytes"], 0),
    stateBytes: summary.state_size.max,
  };
}

check({
  runs: {},
  async main({ small, alternate, report }) {
    const { orders, keys, totals } = WORKLOADS.tumbling;
    const [records, costlyRecords] = small ? [100_000, 1000] : [orders, 200_000];
    const embedded = await runChild(process.execPath, [JOB, "tumbling", String(records)]);
    if (!small)
      assert.equal(`${embedded.totals.mainCount}/${embedded.totals.mainSum}`, totals.main);

    const cluster = await LocalCluster.start({ taskManagers: 2, slots: 1, notify: console.error });
    try {
      // A cluster's first job also pays for loading Flink's classes.
      if (!small) await onFlink(cluster, 2, "tumbling", records / 10);
      const runs = [];
      while (runs.length < (small ? 1 : 3))
        runs.push(await onFlink(cluster, 2, "tumbling", records));
      for (const run of runs) assert.deepEqual(run.totals, embedded.totals);
      const flink = medians(runs);
      const millions = records / 1e6;
      report("tumbling, CPU seconds a million, embedded", embedded.cpuSeconds / millions);
      report("tumbling, CPU seconds a million, in Flink's JVMs", flink.jvm / millions);
      report("tumbling, CPU seconds a million, in the Node workers", flink.node / millions);
      report(
        "tumbling, CPU seconds a million, through Flink",
        (flink.jvm + flink.node) / millions,
        { under: 2 },
      );
      report("tumbling, bytes shuffled for each record", flink.shuffledBytes / records);
      report("tumbling, bytes of checkpoint for each key", flink.stateBytes / keys);

      const { one, two } = await alternate({
        one: () => onFlink(cluster, 1, "costly", costlyRecords),
        two: () => onFlink(cluster, 2, "costly", costlyRecords),
      });
      assert.equal(one.totals.mainCount, costlyRecords);
      assert.deepEqual(two.totals, one.totals);
      report("costly user code, parallelism 2 against 1", one.seconds / two.seconds, {
        atLeast: 1.5,
      });
    } finally {
      await cluster.stop();
    }
  },
});
