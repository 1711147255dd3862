// From files to files, through keyed state, windows and a side input. With RECORDS in its
// environment, each thread slows to a crawl after so many, so that a test can end the run.
// usage: node files.js INPUT OUTPUT [THREADS CHECKPOINT_DIR]
const { join } = require("node:path");
const d = require("distributary");

const [input, output, threads = 1, directory] = process.argv.slice(2);
const env = d.StreamExecutionEnvironment.getExecutionEnvironment({ threads: Number(threads) });
if (directory) env.enableCheckpointing(20, { directory });
const write = (name, stream) =>
  stream.sinkTo(d.FileSink.jsonLines(join(output, name))).uid(`write ${name}`);

let left = Number(process.env.RECORDS ?? Infinity);
const orders = env
  .fromSource(
    d.FileSource.jsonLines(input),
    d.WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(({ id }) => id),
  )
  .uid("orders")
  .map(({ id, user, amount }) => {
    if (--left < 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    return { id, user, amount };
  });
const byUser = orders.keyBy(({ user }) => user);
const count = new d.ValueStateDescriptor("count");
const labels = d.SideInput.map(
  env
    .fromSequence(0, 99)
    .uid("labels")
    .map((n) => [n, `#${n}`]),
);

write(
  "rows",
  orders
    .process(({ id, amount }, ctx, out) => out.collect([id, ctx.sideInput(labels).get(amount)]))
    .withSideInputs(labels)
    .uid("label"),
);
write(
  "counts",
  byUser
    .process(({ user }, ctx, out) => {
      const state = ctx.getState(count);
      state.update((state.value() ?? 0) + 1);
      out.collect([user, state.value()]);
    })
    .uid("count"),
);
write(
  "sums",
  byUser
    .window(d.TumblingEventTimeWindows.of(500))
    .sum("amount")
    .uid("sum")
    .map(({ id, user, amount }) => [Math.floor(id / 500), user, amount]),
);
env.execute("Files");
