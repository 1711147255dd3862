const ROUTE = {
  job: "route",
  orders: 50_000_000,
  keys: 100_000,
  totals: {
    main: "44498583/20225270940",
    large: "5001221/4748678648",
    free: "500196/2923845",
    audit: "3125000/1561966706",
  },
};

/**
 * The workloads at full size. `totals` are each sink's "count/sum", or "lines/bytes" for files.
 * `speedup` is how many times faster Distributary must be than another contestant, where that
 * differs from the suite's target. `outsideMean` leaves a workload out of the geometric mean.
 * `guest` is a further contestant: RxJS, or Flink with file formats written for the job.
 */
const WORKLOADS = {
  route: ROUTE,
  "route-reuse": { ...ROUTE, objectReuse: true, guest: "rxjs", speedup: { rxjs: 5 } },
  keyed: {
    job: "keyed",
    orders: 10_000_000,
    keys: 100_000,
    totals: { main: "1694167/4995405664", alert: "151394/10139400" },
  },
  tumbling: {
    job: "tumbling",
    orders: 10_000_000,
    keys: 10_000,
    totals: { main: "1000473/4995405664", alert: "138039/1119609812" },
  },
  sliding: {
    job: "sliding",
    orders: 10_000_000,
    keys: 10_000,
    totals: { main: "1050513/29972433984", alert: "125965/4718358996" },
  },
  session: {
    job: "session",
    orders: 10_000_000,
    keys: 10_000,
    totals: { main: "1357441/4995405664", alert: "193764/2037639079" },
  },
  logins: {
    job: "logins",
    orders: 3_000_000,
    keys: 100_000,
    outsideMean: true,
    speedup: { flink: 3 },
  },
  unpaid: {
    job: "unpaid",
    orders: 3_000_000,
    keys: 100_000,
    outsideMean: true,
    speedup: { flink: 3 },
  },
  json: {
    job: "json",
    orders: 5_000_000,
    keys: 100_000,
    totals: {
      main: "4450243/278432686",
      large: "499634/31310741",
      free: "50123/443234",
      audit: "312500/1215491",
    },
    guest: "flink-tuned",
    speedup: { loop: 0.8 },
  },
  startup: {
    job: "route",
    orders: 10,
    keys: 100_000,
    timesWholeProcess: true,
    outsideMean: true,
    speedup: { flink: 20 },
    maxMsBehindLoop: 60,
  },
};

const MAX_PEAK_MEGABYTES = 300;

module.exports = { MAX_PEAK_MEGABYTES, WORKLOADS };
