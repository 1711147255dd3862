// pyarrow and DuckDB read what we write, and we read what they write. Both are installed on first use.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FileSink, FileSource } from "distributary";
import { everyType } from "../files/parquet-samples";
import { read, write } from "../files/support";
import { projectRoot, scratchDirectory } from "../support/files";

const PACKAGES = ["pyarrow==27.0.0", "duckdb==2.0.1"];
const home = join(projectRoot, ".cache/python-parquet");
const python = join(home, "bin/python");

beforeAll(() => {
  if (!existsSync(join(home, "bin/pip"))) execFileSync("python3", ["-m", "venv", home]);
  execFileSync(python, ["-m", "pip", "install", "--quiet", "--only-binary=:all:", ...PACKAGES]);
}, 600_000);

/** Runs a function of parquet-peers.py on a path. */
function peer(name, path) {
  const script = join(__dirname, "parquet-peers.py");
  return JSON.parse(execFileSync(python, [script, name, path], { encoding: "utf8" }));
}

test.each([
  ["snappy", 1],
  ["gzip", 50],
  ["none", 50],
])("pyarrow reads every type, with compression %s, %i times", async (compression, copies) => {
  const directory = scratchDirectory();
  const rows = Array(copies).fill(everyType.rows).flat();
  await write(FileSink.parquet(directory, { columns: everyType.columns, compression }), rows);
  const { types, values } = peer("describe", directory);
  expect(types).toEqual({
    text: "string",
    number: "double",
    long: "int64",
    flag: "bool",
    at: "timestamp[ms, tz=UTC]",
    small: "int32",
    float: "float",
    bytes: "binary",
    day: "date32[day]",
    time: "time64[us]",
    micros: "timestamp[us, tz=UTC]",
    nanos: "timestamp[ns, tz=UTC]",
    id: "extension<arrow.uuid>",
    extra: "extension<arrow.json>",
    cents: "decimal128(9, 2)",
    total: "decimal128(18, 4)",
    huge: "decimal128(38, 10)",
    note: "string",
    tags: "list<element: string>",
    grid: "list<element: list<element: int32 not null> not null>",
    items: "list<element: struct<sku: string not null, price: decimal128(5, 2)>>",
    address: "struct<city: string not null, place: struct<x: double> not null>",
    counts: "map<string, list<element: int64 not null> ('counts')>",
  });
  const pairs = {
    text: ["\ufeffé😀", ""],
    number: [0.1, "-inf"],
    long: ["9223372036854775807", "-9223372036854775808"],
    flag: [true, false],
    at: ["2026-03-01 10:20:30.456Z", "1969-12-31 23:59:59.999Z"],
    small: [2147483647, -2147483648],
    float: [0.5, -2],
    bytes: ["ff00c3", ""],
    day: ["2026-03-01", "1969-12-31"],
    time: ["23:59:59.999999", "00:00:00"],
    micros: ["2026-03-01 10:20:30.123456Z", "1969-12-31 23:59:59.999999Z"],
    nanos: ["2026-03-01 10:20:30.123456789Z", "1969-12-31 23:59:59.999999999Z"],
    id: everyType.rows.map(({ id }) => id),
    extra: ['{"a":[1,"b"]}', "null"],
    cents: ["9999999.99", "-0.01"],
    total: ["99999999999999.9999", "0.0000"],
    huge: everyType.rows.map(({ huge }) => huge),
    note: ["n", null],
    tags: [["a", null], []],
    grid: [[[1, 2], [], [3]], null],
    items: [[{ sku: "s", price: "1.50" }, null, { sku: "t", price: null }], []],
    address: [{ city: "Oslo", place: { x: null } }, null],
    counts: [
      [
        ["__proto__", [1]],
        ["b", null],
      ],
      [],
    ],
  };
  for (const [name, pair] of Object.entries(pairs))
    expect([name, values[name]]).toEqual([name, Array(copies).fill(pair).flat()]);
});

test("pyarrow and DuckDB take key=value buckets as partitions, and filter by statistics", async () => {
  const directory = scratchDirectory();
  const orders = Array.from({ length: 120 }, (_, id) => ({
    id,
    date: `2026-03-0${1 + (id % 2)}`,
    shop: id % 15,
    total: id - 60,
    extra: { id },
  }));
  const sink = FileSink.parquet(directory, {
    columns: { id: "bigint", total: "decimal(20,2)", extra: "json" },
    bucket: ({ date, shop }) => `date=${date}/shop=${shop}`,
  });
  await write(sink, orders);
  const ids = orders
    .filter(({ date, shop, total }) => date === "2026-03-01" && shop === 7 && total < 30)
    .map(({ id }) => id);
  expect(ids).toEqual([22, 52, 82]);
  expect(peer("query", directory)).toEqual({
    pyarrow: ids,
    duckdb: ids,
    types: { id: "BIGINT", total: "DECIMAL(20,2)", extra: "JSON", date: "DATE", shop: "BIGINT" },
  });
});

describe("files that they write", () => {
  const directory = scratchDirectory();
  beforeAll(() => peer("make", directory));
  const row = (n) => ({
    n: 2n ** 64n - 1n - BigInt(n),
    word: `w${n % 700}`,
    at: new Date(n * 1000).toISOString().replace("Z", "001"),
    list: n % 5 === 0 ? null : Array.from({ length: n % 4 }, (_, index) => n + index),
  });
  const rows = Array.from({ length: 5000 }, (_, n) => row(n));

  test.each(["none", "snappy", "gzip", "brotli", "zstd", "lz4", "duckdb"])("%s", async (name) => {
    for (const version of name === "duckdb" ? [""] : ["1.0", "2.0"]) {
      const path = join(directory, `${name}${version}.parquet`);
      expect(await read(FileSource.parquet(path))).toEqual(rows);
    }
  });

  test("a changed bit is noticed in a page that has a checksum", async () => {
    const bytes = readFileSync(join(directory, "none1.0.parquet"));
    bytes[500] ^= 1;
    const path = join(scratchDirectory(), "changed.parquet");
    writeFileSync(path, bytes);
    await expect(read(FileSource.parquet(path))).rejects.toThrow(/does not match its checksum/);
  });

  test("a file without rows gives none, and a map with a key twice is unreadable", async () => {
    expect(await read(FileSource.parquet(join(directory, "empty.parquet")))).toEqual([]);
    const path = join(directory, "twice.parquet");
    expect(await read(FileSource.parquet(path))).toMatchObject([
      { error: expect.stringMatching(/a key twice/) },
    ]);
    const columns = { map: [{ key: "string", value: "int32" }] };
    expect(await read(FileSource.parquet(path, { columns }))).toEqual([
      { map: [1, 2].map((value) => ({ key: "a", value })) },
    ]);
  });
});
