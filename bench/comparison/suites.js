// The two sets of jobs on which contestants are compared, and what each expects of Distributary.
//
// A suite's `prepare` writes a job's input into a folder, and returns the `task` that contestants are
// given, its `size` in records, and its `totals` if they are known at that size.
const { join } = require("node:path");
const { JOBS, SMALL_SIZE } = require("../nexmark/catalogue");
const { writeEvents } = require("../nexmark/events");
const { WORKLOADS } = require("../workloads/catalogue");
const { writeOrders } = require("../workloads/orders");

/** Still 30 seconds of event time in the keyed jobs, so that windows fire before the end. */
const SMALL_SCALE = 0.03;

const nexmark = {
  title: "Nexmark",
  jobs: JOBS,
  admits: (contestant) => !["loop", "rxjs", "flink-tuned"].includes(contestant),
  /** Times Flink's speed: in the geometric mean, and on every job. */
  targets: (nodeVersion) => (nodeVersion >= 24 ? { mean: 3, each: 1.5 } : { mean: 2.3, each: 1 }),

  prepare(job, { small, scale }, folder) {
    const full = JOBS[job];
    const events = small ? SMALL_SIZE : Math.ceil(full.events * scale);
    const task = { job, events, input: join(folder, "events") };
    if (job === "etl") writeEvents(task.input, events);
    const totals = { [full.events]: full.totals, [SMALL_SIZE]: full.smallTotals }[events];
    return { task, size: events, totals };
  },
};

const orders = {
  title: "Orders",
  jobs: WORKLOADS,
  admits: (contestant, name) =>
    !["rxjs", "flink-tuned"].includes(contestant) || contestant === WORKLOADS[name].guest,
  targets: () => ({ mean: 3, each: 1.5 }),

  prepare(name, { small, scale }, folder) {
    const full = WORKLOADS[name];
    const { job, keys, objectReuse, timesWholeProcess } = full;
    const size = Math.ceil(full.orders * (timesWholeProcess ? 1 : small ? SMALL_SCALE : scale));
    const task = { job, orders: size, keys, objectReuse, input: join(folder, "orders.jsonl") };
    if (job === "json") writeOrders(task.input, task);
    return { task, size, totals: size === full.orders ? full.totals : undefined };
  },
};

const SUITES = { nexmark, orders };

/** The name of every job, Nexmark's first. */
const JOB_NAMES = Object.values(SUITES).flatMap(({ jobs }) => Object.keys(jobs));

const suiteOf = (name) => Object.values(SUITES).find(({ jobs }) => Object.hasOwn(jobs, name));

/** A job's entry in its catalogue. */
const entryOf = (name) => suiteOf(name).jobs[name];

module.exports = { JOB_NAMES, SUITES, entryOf, suiteOf };
