// The jobs of ../cluster.js, which run unchanged here and on Flink: job.js NAME RECORDS
const { RichMapFunction, StreamExecutionEnvironment } = require("../../..");
const { measureAndReport } = require("../../support/measure");
const { WORKLOADS } = require("../../workloads/catalogue");
const { streams } = require("../../workloads/jobs");

/** Counts and sums a stream of numbers, in counters that come back from a cluster. */
class Totals extends RichMapFunction {
  constructor(name) {
    super();
    this.name = name;
  }

  open() {
    this.count = this.getRuntimeContext().getLongCounter(`${this.name}Count`);
    this.sum = this.getRuntimeContext().getLongCounter(`${this.name}Sum`);
  }

  map(amount) {
    this.count.add(1);
    this.sum.add(amount);
    return amount;
  }
}

/** Stands for user code that takes about a tenth of a millisecond. */
function score(n) {
  let hash = n;
  for (let round = 0; round < 50_000; round++)
    hash = (Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) + round) | 0;
  return hash & 1023;
}

const jobs = {
  tumbling: (env, orders) => streams.tumbling(env, { orders, keys: WORKLOADS.tumbling.keys }),
  costly: (env, records) => ({ main: env.fromSequence(1, records).rebalance().map(score) }),
};

measureAndReport(async () => {
  const [name, records] = process.argv.slice(2);
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  for (const [output, stream] of Object.entries(jobs[name](env, Number(records)))) {
    stream.map(new Totals(output)).addSink(() => {});
  }
  const result = await env.execute(name);
  return { totals: result.getAllAccumulatorResults(), seconds: result.getNetRuntime() / 1000 };
});
