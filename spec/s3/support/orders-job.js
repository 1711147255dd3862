// Counts orders by key, and writes them as Parquet into a bucket for each shop.
const { setTimeout: sleep } = require("node:timers/promises");
const { FileSink, FileSource, StreamExecutionEnvironment } = require("../../../dist");

const [input, output, pauseMs = 0, watchEveryMs] = process.argv.slice(2);

const env = StreamExecutionEnvironment.getExecutionEnvironment();
const columns = { id: "number", shop: "number" };
env
  .fromSource(
    FileSource.csv(input, { columns, watchEveryMs: watchEveryMs && Number(watchEveryMs) }),
  )
  .uid("input")
  .mapAsync(async (order) => (Number(pauseMs) > 0 ? sleep(Number(pauseMs), order) : order), {
    capacity: 10,
  })
  .uid("pause")
  .map((order) => ({ ...order, nth: 1 }))
  .keyBy((order) => order.id % 500)
  .reduce((last, order) => ({ ...order, nth: last.nth + 1 }))
  .uid("count")
  .sinkTo(
    FileSink.parquet(output, {
      columns: { ...columns, nth: "number" },
      bucket: (order) => `shop=${order.shop}`,
    }),
  )
  .uid("orders");
void env.execute("orders");
