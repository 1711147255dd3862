// Counts three records for each of 1,000 keys, with state on disk. Usage: disk-job.js ROOT kill|finish
const { join } = require("node:path");
const { OutputTag, StreamExecutionEnvironment, ValueStateDescriptor } = require("../..");

const [root, ending] = process.argv.slice(2);
const seen = new ValueStateDescriptor("seen");
const env = StreamExecutionEnvironment.getExecutionEnvironment({
  stateBackend: { type: "disk", directory: join(root, "work"), cacheBytes: 100_000 },
  onWarning() {},
});
env.enableCheckpointing(3_600_000, { directory: join(root, "state") });
let keys = 0;
env
  .fromSequence(0, 2999)
  .keyBy((n) => n % 1000)
  .process((n, ctx) => {
    if (n === 1500 && ending === "kill") process.kill(process.pid, "SIGKILL");
    const count = (ctx.getState(seen).value()?.count ?? 0) + 1;
    ctx.getState(seen).update({ count, padding: "x".repeat(300) });
    if (count === 3) keys++;
  })
  .sideOutputErrors(new OutputTag("failed"))
  .addSink(() => {});
env.execute().then(() => console.log(`${keys} keys had 3 records`));
