// A job reads Parquet at 70% or more of the rate of hyparquet alone, and ten times the rows need the
// same memory. The library alone reads one row group at a time, with its default conversions.
const assert = require("node:assert/strict");
const { readdirSync } = require("node:fs");
const { join } = require("node:path");
const { FileSink, FileSource, StreamExecutionEnvironment } = require("../..");
const { check } = require("../support/check");
const { inScratchFolder } = require("../support/scratch");

const COLUMNS = {
  id: "bigint",
  customer: "string",
  country: "string",
  quantity: "int32",
  weight: "number",
  price: "decimal(12,2)",
  at: "date",
  note: "string?",
  tags: ["string"],
};
const COUNTRIES = ["NO", "SE", "DK", "FI", "DE", "FR"];

function orderAt(n) {
  return {
    id: n,
    customer: `customer-${(n * 7919) % 100_000}`,
    country: COUNTRIES[n % COUNTRIES.length],
    quantity: n % 10,
    weight: n / 7,
    price: ((n * 31) % 100_000) / 100,
    at: new Date(1_700_000_000_000 + n * 250),
    note: n % 4 === 0 ? "gift" : null,
    tags: COUNTRIES.slice(0, n % 3),
  };
}

async function write({ folder, rows }) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const sink = FileSink.parquet(folder, { columns: COLUMNS, maxFileBytes: 2 ** 40 });
  env
    .fromSequence(0, rows - 1)
    .map(orderAt)
    .sinkTo(sink);
  await env.execute();
  return {};
}

function totals() {
  const total = { rows: 0, sum: 0 };
  const add = (order) => {
    total.rows++;
    total.sum += order.quantity + order.tags.length + order.customer.length;
  };
  return [total, add];
}

async function job({ folder }) {
  const [total, add] = totals();
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  env.fromSource(FileSource.parquet(folder)).addSink(add);
  await env.execute();
  return total;
}

async function library({ folder }) {
  const [total, add] = totals();
  const { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } =
    await import("hyparquet");
  const file = await asyncBufferFromFile(join(folder, readdirSync(folder)[0]));
  const metadata = await parquetMetadataAsync(file);
  for (const group of metadata.row_groups) {
    const range = { rowStart: total.rows, rowEnd: total.rows + Number(group.num_rows) };
    for (const order of await parquetReadObjects({ file, metadata, ...range })) add(order);
  }
  return total;
}

check({
  runs: { write, job, library },
  main: ({ small, run, alternate, report }) =>
    inScratchFolder(async (scratch) => {
      const rows = small ? 50_000 : 2_000_000;
      const [tenth, all] = [join(scratch, "tenth"), join(scratch, "all")];
      await run("write", { folder: tenth, rows: rows / 10 });
      const written = await run("write", { folder: all, rows });
      const { bare, few, many } = await alternate({
        bare: () => run("library", { folder: all }),
        few: () => run("job", { folder: tenth }),
        many: () => run("job", { folder: all }),
      });
      assert.deepEqual([few.rows, many.rows, bare.rows], [rows / 10, rows, rows]);
      assert.equal(many.sum, bare.sum);
      report("Written, thousands of rows a second", rows / written.seconds / 1000);
      report("Read, thousands of rows a second", rows / many.seconds / 1000);
      report("Job against hyparquet, rate", bare.seconds / many.seconds, { atLeast: 0.7 });
      report("Job against hyparquet, rate by CPU time", bare.cpuSeconds / many.cpuSeconds);
      report("A tenth of the rows, peak MB", few.peakMegabytes);
      report("All the rows, peak MB", many.peakMegabytes);
      report("Ten times the rows, memory", many.peakMegabytes / few.peakMegabytes, { atMost: 1.2 });
    }),
});
