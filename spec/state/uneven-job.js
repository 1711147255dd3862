// Keeps 120 MB in a few large values among many small ones. Usage: uneven-job.js rare|late
const { StreamExecutionEnvironment, ValueStateDescriptor } = require("../..");

const isLarge = process.argv[2] === "rare" ? (n) => n % 51 === 0 : (n) => n >= 100_000;
const value = new ValueStateDescriptor("value");
const env = StreamExecutionEnvironment.getExecutionEnvironment({ stateBackend: "disk" });
env
  .fromSequence(0, 101_999)
  .keyBy((n) => (isLarge(n) ? n : n % 5000))
  .process((n, ctx) => {
    if (isLarge(n)) ctx.getState(value).update(Buffer.alloc(60_000, "x").toString());
    else if (ctx.getState(value).value() === undefined) ctx.getState(value).update("small");
  })
  .addSink(() => {});
env.execute().then(() => console.log("finished"));
