// The dashboard, open, costs under 5% on the tumbling workload. This process plays the page: it
// makes a browser's requests and paints nothing, so the figure is what the job pays.
const assert = require("node:assert/strict");
const { subscribe } = require("node:diagnostics_channel");
const { readdirSync } = require("node:fs");
const { join } = require("node:path");
const { createInterface } = require("node:readline");
const { Readable } = require("node:stream");
const { setTimeout: sleep } = require("node:timers/promises");
const { StreamExecutionEnvironment } = require("../..");
const { freePorts } = require("../../dist/runners/flink/client/free-ports");
const { check } = require("../support/check");
const { WORKLOADS } = require("../workloads/catalogue");
const { jobs } = require("../workloads/jobs");

const PAGE_FILES = readdirSync(join(__dirname, "../../dist/dashboard/page"));
const PATIENCE_MS = 30_000;
/** The margin is far smaller than the difference between two runs. */
const ROUNDS = 51;

/** No record flows until every sink is open. A small job might otherwise end before the page comes. */
function holdUntilWatched(env) {
  let isWatched = false;
  subscribe("http.server.request.start", () => (isWatched = true));
  async function open() {
    for (const deadline = Date.now() + PATIENCE_MS; !isWatched; await sleep(10))
      assert.ok(Date.now() < deadline, "No page was opened.");
    return { write() {} };
  }
  env.fromSequence(1, 1).sinkTo({ open });
}

async function tumbling({ orders, dashboard, waitsForPage }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment({ dashboard });
  const totals = jobs.tumbling(env, { orders, keys: WORKLOADS.tumbling.keys });
  if (waitsForPage) holdUntilWatched(env);
  await env.execute();
  return { totals };
}

/** Opens the page as soon as it is served, with a branch selected. Returns the last frame. */
async function watch(url) {
  // The job may end before it answers.
  const get = (path) =>
    fetch(url + path)
      .then((response) => response.text())
      .catch(String);
  const deadline = Date.now() + PATIENCE_MS;
  let response;
  while (!(response = await fetch(`${url}frames`).catch(() => undefined))) {
    assert.ok(Date.now() < deadline, `Nothing was served at ${url}.`);
    await sleep(10);
  }
  const requests = ["", ...PAGE_FILES].map(get);
  let frame;
  for await (const line of createInterface({ input: Readable.fromWeb(response.body) })) {
    if (!line.startsWith("data: ")) continue;
    frame = JSON.parse(line.slice("data: ".length));
    requests.push(get(`records?${new URLSearchParams({ branch: frame.river.streams[1].id })}`));
  }
  await Promise.all(requests);
  return frame;
}

check({
  runs: { tumbling },
  async main({ small, run, alternate, report }) {
    const orders = small ? 3_000_000 : WORKLOADS.tumbling.orders;

    async function runWatched() {
      const [port] = await freePorts(1);
      const [result, frame] = await Promise.all([
        run("tumbling", { orders, dashboard: { port }, waitsForPage: small }),
        watch(`http://127.0.0.1:${port}/`),
      ]);
      const [source] = frame.river.streams;
      assert.deepEqual([frame.state, source.count], ["finished", orders]);
      assert.ok(frame.lastRecords[source.id].length > 0, "The page saw no records.");
      return result;
    }

    const contestants = { off: () => run("tumbling", { orders }), open: runWatched };
    const { off, open } = await alternate(contestants, ROUNDS);
    assert.deepEqual(open.totals, small ? off.totals : WORKLOADS.tumbling.totals);
    report("dashboard off, seconds", off.seconds);
    report("dashboard open against off, CPU time", open.cpuSeconds / off.cpuSeconds);
    report("dashboard open against off, time", open.seconds / off.seconds, { under: 1.05 });
  },
});
