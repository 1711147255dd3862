import fs from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import fc from "fast-check";
import { z } from "zod";
import {
  FileSink,
  FileSource,
  OutputTag,
  RestartStrategies,
  StreamExecutionEnvironment,
} from "distributary";
import { scratchDirectory } from "../support/files";
import { environment } from "../support/jobs";
import { isFullSweep } from "../support/sweep";
import { everyType } from "./parquet-samples";
import { contextWith, fileWith, read, readSplit, unreadable, write } from "./support";

afterEach(() => jest.restoreAllMocks());

async function written(columns, rows, options = {}) {
  const directory = scratchDirectory();
  await write(FileSink.parquet(directory, { columns, ...options }), rows);
  return directory;
}

const filesIn = (directory) =>
  fs
    .readdirSync(directory)
    .sort()
    .map((name) => join(directory, name));
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Writes one value as one type, and reads it as another. */
async function reread(stored, value, wanted) {
  const directory = await written({ x: stored }, [{ x: value }]);
  const [row] = await read(
    FileSource.parquet(directory, { columns: wanted ? { x: wanted } : ["x"] }),
  );
  return row.error ?? row.x;
}

describe("what is written is read back", () => {
  test.each(["snappy", "gzip", "none"])("every type, with compression %s", async (compression) => {
    const { columns, rows } = everyType;
    // Many rows get dictionaries, and few do not.
    for (const all of [rows, times(40, (index) => rows[index % 2])]) {
      const directory = await written(columns, all, { compression });
      expect(await read(FileSource.parquet(directory, { columns }))).toEqual(all);
    }
  });

  test("without types, each value is the simplest that holds all of it", async () => {
    const directory = await written(everyType.columns, everyType.rows);
    const [, second] = await read(FileSource.parquet(directory));
    const nulls = { note: null, grid: null, address: null };
    expect(second).toEqual({ ...everyType.rows[1], ...nulls, extra: "null" });
  });

  test("lists, groups and maps, nested at random", async () => {
    const optional = ([type, values]) => [
      { $optional: type },
      fc.option(values, { nil: undefined }),
    ];
    const { any } = fc.letrec((tie) => ({
      required: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(["int32", fc.nat(3)], ["string", fc.string()], ["number", fc.double()]),
        tie("any").map(([type, values]) => [[type], fc.array(values, { maxLength: 3 })]),
        tie("any").map(([type, values]) => [
          { $map: ["int32", type] },
          fc.array(fc.tuple(fc.nat(9), values), { maxLength: 3 }).map((pairs) => new Map(pairs)),
        ]),
        fc
          .tuple(tie("any"), tie("any"))
          .map(([a, b]) => [{ a: a[0], b: b[0] }, fc.record({ a: a[1], b: b[1] })]),
      ),
      any: fc
        .tuple(tie("required"), fc.boolean())
        .map(([each, is]) => (is ? optional(each) : each)),
    }));
    const tables = any.chain(([x, values]) =>
      fc.tuple(fc.constant({ x }), fc.array(fc.record({ x: values }), { minLength: 1 })),
    );
    const property = fc.asyncProperty(tables, async ([columns, rows]) => {
      const directory = await written(columns, rows);
      expect(await read(FileSource.parquet(directory, { columns }))).toEqual(rows);
    });
    await fc.assert(property, { numRuns: isFullSweep ? 500 : 25 });
  });

  test("-0 stays apart from 0, and fields may have the names of Object's", async () => {
    const columns = { x: "number", ["__proto__"]: { ["__proto__"]: "int32" }, toString: "string?" };
    const rows = times(50, (n) => ({ x: n % 2 ? -0 : 0, ["__proto__"]: { ["__proto__"]: n } }));
    const back = await read(FileSource.parquet(await written(columns, rows)));
    expect(back.map(({ x }) => x)).toEqual(rows.map(({ x }) => x));
    expect(JSON.stringify(back[1])).toBe('{"x":0,"__proto__":{"__proto__":1},"toString":null}');
  });

  test("records share no date or bytes, with each other or with the sink", async () => {
    const bytes = Buffer.from("abcdefgh");
    function* rows() {
      yield* times(50, () => ({ at: new Date(0), bytes }));
      bytes.fill(0);
    }
    const directory = await written({ at: "date", bytes: "bytes" }, rows());
    const [first, second] = await read(FileSource.parquet(directory));
    first.at.setTime(1);
    first.bytes.fill(0);
    expect(second).toEqual({ at: new Date(0), bytes: Buffer.from("abcdefgh") });
  });
});

describe("reading as another type", () => {
  test.each([
    ["bigint", 7n, "number", 7],
    ["bigint", 2n ** 60n, "string", "1152921504606846976"],
    ["int32", 7, "bigint", 7n],
    ["int32", 7, "decimal(5,2)", "7.00"],
    ["decimal(38,18)", "12.5", "number", 12.5],
    ["decimal(9,2)", 12.5, "decimal(4,1)", "12.5"],
    ["bytes", Buffer.from("é"), "string", "é"],
    ["timestamp", new Date(-5), "date", new Date(-5)],
    ["timestamp", new Date(5), "bigint", 5000n],
    ["day", "1970-01-02", "date", new Date(86_400_000)],
    ["string", '{"n":9007199254740993}', "json", { n: 9007199254740993n }],
  ])("%s %p as %s", async (stored, value, wanted, expected) => {
    expect(await reread(stored, value, wanted)).toEqual(expected);
  });

  test.each([
    ["bigint", 2n ** 53n + 1n, "number", /^x: 9007199254740993 is too large/],
    ["bigint", 2n ** 31n, "int32", /32 bits/],
    ["decimal(20,2)", "123456789012345678.91", "number", /too many digits/],
    ["decimal(9,2)", "1.25", "decimal(9,1)", /1 after it/],
    ["bytes", Buffer.from([0xff]), "string", /not UTF-8/],
    ["timestamp", "2026-01-01T00:00:00.000001Z", "date", /a Date would cut/],
    ["string?", null, "string", /null. To allow that, add \?/],
    [[{ $optional: ["int32"] }], [null], [["int32"]], /\$optional/],
  ])("%j %p as %j is an unreadable row", async (stored, value, wanted, message) => {
    expect(await reread(stored, value, wanted)).toMatch(message);
  });

  test("an unreadable row is a dead letter with its place, and its neighbours pass", async () => {
    const rows = [1n, 2n ** 60n, 3n].map((id) => ({ id, tags: [String(id)] }));
    const directory = await written({ id: "bigint", tags: ["string"] }, rows);
    const env = StreamExecutionEnvironment.getExecutionEnvironment();
    const tag = new OutputTag("bad");
    const [good, bad] = [[], []];
    const stream = env
      .fromSource(FileSource.parquet(directory, { longs: "number" }))
      .sideOutputErrors(tag);
    stream.addSink((row) => void good.push(row.id));
    stream.getSideOutput(tag).addSink((letter) => void bad.push(letter));
    await env.execute();
    expect(good).toEqual([1, 3]);
    expect(bad).toMatchObject([
      { value: rows[1], position: { file: filesIn(directory)[0], row: 2 } },
    ]);
  });

  test("a schema checks each row", async () => {
    const directory = await written({ n: "int32" }, [{ n: 1 }, { n: -1 }]);
    const schema = z.object({ n: z.number().positive() }).transform(({ n }) => n);
    expect(await read(FileSource.parquet(directory, { schema }))).toEqual([
      1,
      unreadable(undefined, { n: -1 }, /n/),
    ]);
  });

  test("a column that is missing or of another kind fails, unless it is optional", async () => {
    const directory = await written({ Id: "string", a: { b: "int32", c: "int32" } }, [
      { Id: "1", a: { b: 2, c: 3 } },
    ]);
    const as = (columns) => read(FileSource.parquet(directory, { columns }));
    expect(await as({ id: "string", a: { c: "number" }, later: "date?" })).toStrictEqual([
      { id: "1", a: { c: 3 }, later: undefined },
    ]);
    await expect(as(["name"])).rejects.toThrow(/part-.*has no column "name", only .*Id/);
    await expect(as({ Id: "number" })).rejects.toThrow(/"Id" holds text, .* as "number"/);
    await expect(as({ a: ["int32"] })).rejects.toThrow(/"a" holds groups/);
  });

  test("an optional column gives a warning only if no file has it", async () => {
    const directory = await written({ id: "int32", note: "string" }, [{ id: 1, note: "a" }]);
    await write(FileSink.parquet(directory, { columns: { id: "int32" } }), [{ id: 2 }]);
    const warningsFor = async (columns) => {
      const { env, warnings } = environment();
      await env.fromSource(FileSource.parquet(directory, { columns })).executeAndCollect();
      return warnings.map(({ code, message }) => `${code}: ${message}`);
    };
    expect(await warningsFor({ id: "int32", note: "string?" })).toEqual([]);
    expect(await warningsFor({ id: "int32", note: "string?", noet: "string?" })).toEqual([
      expect.stringMatching(/^parquet-column-missing: .* column "noet", so/),
    ]);
  });
});

describe("the sink", () => {
  test.each([
    ["string", 1],
    ["string", "\ud800"],
    ["string", undefined],
    ["number", 2n ** 53n + 1n],
    ["float", 0.1],
    ["int32", 2 ** 31],
    ["bigint", 2n ** 63n],
    ["bigint", 2 ** 53],
    ["date", new Date(NaN)],
    ["date", "2026-01-01T00:00:00.0001Z"],
    ["timestamp(9)", new Date("2300-01-01")],
    ["day", "2026-02-30"],
    ["decimal(4,2)", 0.1 + 0.2],
    ["decimal(4,2)", "100"],
    ["json", { a: NaN }],
    [["int32"], [1, null]],
    [{ a: "int32" }, { a: 1, b: 2 }],
    [{ a: "int32?" }, new Map([["a", 1]])],
  ])("refuses as %j the value %p", async (type, x) => {
    await expect(written({ x: type }, [{ x }])).rejects.toThrow(/^x[:.]/);
  });

  test("a refused record leaves the file sound", async () => {
    const directory = scratchDirectory();
    const env = StreamExecutionEnvironment.getExecutionEnvironment();
    const tag = new OutputTag("bad");
    const bad = [];
    env
      .fromCollection([
        { a: 1, b: [1] },
        { a: 2, b: [2, "x"] },
        { a: 3, b: [] },
      ])
      .sinkTo(FileSink.parquet(directory, { columns: { a: "int32", b: ["int32"] } }))
      .sideOutputErrors(tag)
      .getSideOutput(tag)
      .addSink(({ error }) => void bad.push(error.message));
    await env.execute();
    expect(bad).toEqual(['b.1: "x" is not an integer of 32 bits.']);
    expect((await read(FileSource.parquet(directory))).map(({ a }) => a)).toEqual([1, 3]);
  });

  test("files stay within maxFileBytes", async () => {
    const rows = times(2000, (n) => ({ text: String(Math.sin(n)).repeat(3) }));
    const options = { maxFileBytes: 20_000, compression: "none" };
    const directory = await written({ text: "string" }, rows, options);
    const sizes = filesIn(directory).map((path) => fs.statSync(path).size);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(20_000);
    expect(Math.min(...sizes.slice(0, -1))).toBeGreaterThan(15_000);
    expect(await read(FileSource.parquet(directory))).toEqual(rows);
  });

  test("a field that its bucket holds needs no column, and is read from the folder", async () => {
    const rows = times(40, (n) => ({ n, shop: n % 20, city: n % 2 ? "a/b" : null }));
    const bucket = ({ shop, city }) =>
      `shop=${shop}/city=${encodeURIComponent(city ?? "__HIVE_DEFAULT_PARTITION__")}`;
    const directory = await written({ n: "int32" }, rows, { bucket });
    const columns = { n: "int32", shop: "number", city: "string?" };
    const back = await read(FileSource.parquet(`${directory}/shop=*/*/*.parquet`, { columns }));
    expect(back.sort((a, b) => a.n - b.n)).toEqual(
      rows.map((row) => ({ ...row, city: row.city ?? undefined })),
    );
    await expect(
      written({ n: "int32" }, [{ n: 1, shop: 2 }], { bucket: () => "shop=3" }),
    ).rejects.toThrow(/"shop" is not among the columns/);
  });

  async function fromFolder(type, text) {
    const directory = await written({ n: "int32" }, [{ n: 1 }], { bucket: () => `k=${text}` });
    return (await read(FileSource.parquet(directory, { columns: { k: type } })))[0].k;
  }

  test.each([
    ["number", "1e-7", 1e-7],
    ["number", "1.0E-5", 1e-5],
    ["number", "2.50", 2.5],
    ["boolean", "True", true],
    ["date", "2026-03-01 10%3A20%3A30.123000", new Date("2026-03-01T10:20:30.123Z")],
  ])("a folder's %s may be spelt %s", async (type, text, value) => {
    expect(await fromFolder(type, text)).toEqual(value);
  });

  test.each([
    ["number", "12345678901234567.89"],
    ["number", "9007199254740993"],
    ["number", ""],
    ["day", "2026-02-30"],
    ["date", "2026-02-30"],
    ["date", "2026-03-01 10%3A20%3A30.123456"],
  ])("a folder's %s does not hold %j", async (type, text) => {
    await expect(fromFolder(type, text)).rejects.toThrow(/its folder gives .* for "k", which/);
  });
});

test.each([
  [{}, /must be an object such as/],
  [{ columns: { a: { b: "text" } } }, /for "a.b", must be one of string/],
  [{ columns: { a: [] } }, /a list of one type/],
  [{ columns: { a: "decimal(39,2)" } }, /from 1 to 38/],
  [{ columns: { a: { $map: ["string?", "int32"] } } }, /key is not optional/],
  [{ columns: { a: "int32" }, compression: "zstd" }, /snappy/],
])("the options %j are refused", (options, message) => {
  expect(() => FileSink.parquet("out", options)).toThrow(message);
});

describe("row groups", () => {
  const rows = times(1200, (n) => ({ n, padding: String(n).padEnd(200, "x"), list: [n, n] }));
  const columns = { n: "int32", padding: "string", list: ["int32"] };

  /** One file, which is too large to be fetched whole. */
  async function inGroups(all = rows) {
    const { parquet } = await import("../../lib/formats/parquet/parquet-writer");
    const format = await parquet({ columns, compression: "none" });
    const file = format.beginFile();
    const parts = all.flatMap((row, index) => {
      file.add(format.encode(row), Infinity);
      return index % 550 === 549 ? [Buffer.from(file.take(false))] : [];
    });
    return fileWith(Buffer.concat([...parts, file.take(true)]), "a.parquet");
  }

  async function opened(path, options = {}) {
    const reader = await FileSource.parquet(path, options).open(contextWith());
    const [{ start }] = await reader.listSplits(new Map());
    return { reader, start };
  }

  test("reading resumes at any row, but not in another file", async () => {
    const path = await inGroups();
    const { reader, start } = await opened(path);
    const { end } = await readSplit(reader, path, start);
    for (const offset of [1, 512, 549, 550, 551, 1199, 1200]) {
      const { records } = await readSplit(reader, path, { ...end, offset });
      expect(JSON.stringify(records)).toBe(JSON.stringify(rows.slice(offset)));
    }
    const middle = { ...end, offset: 1199, stamp: "earlier" };
    expect((await readSplit(reader, path, middle)).records).toEqual([rows[1199]]);
    fs.renameSync(await inGroups(rows.slice(1)), path);
    await expect(reader.openSplit(path, middle)).rejects.toThrow(
      /changed since its first 1199 rows/,
    );
  });

  test("a file that is replaced between two row groups fails", async () => {
    const path = await inGroups();
    const { reader, start } = await opened(path);
    const split = await reader.openSplit(path, start);
    await split.read();
    await split.read();
    fs.renameSync(await inGroups(rows.map((row) => ({ ...row, n: -row.n }))), path);
    await expect(split.read()).rejects.toThrow(/changed while it was read/);
  });

  test("only the wanted columns are fetched", async () => {
    const path = await inGroups();
    const { localDisk } = await import("../../lib/storage/local/disk");
    const reads = jest.spyOn(localDisk, "read");
    expect(await read(FileSource.parquet(path, { columns: ["n"] }))).toHaveLength(1200);
    const [, ...chunks] = reads.mock.calls.map(([, { start, end }]) => end - start);
    expect(chunks).toHaveLength(3);
    expect(Math.max(...chunks)).toBeLessThan(550 * 5);
  });
});

test("a job that watches a folder commits each row once across a restart", async () => {
  const [input, output] = [scratchDirectory(), scratchDirectory()];
  const columns = { n: "int32" };
  const rows = times(1200, (n) => ({ n }));
  const { env, warnings } = environment();
  env.enableCheckpointing(10).setRestartStrategy(RestartStrategies.fixedDelayRestart(1, 1));
  let hasFailed = false;
  env
    .fromSource(FileSource.parquet(input, { watchEveryMs: 10 }))
    .map((row) => {
      if (row.n < 1100 || hasFailed) return row;
      hasFailed = true;
      throw new Error("once");
    })
    .sinkTo(FileSink.parquet(output, { columns }));
  const job = await env.executeAsync();
  try {
    for (const end of [600, 1200]) {
      const [file] = filesIn(await written(columns, rows.slice(end - 600, end)));
      fs.renameSync(file, join(input, `${end}.parquet`));
      while ((await read(FileSource.parquet(output))).length < end) await pause(10);
    }
  } finally {
    await job.cancel();
  }
  expect(await read(FileSource.parquet(output))).toEqual(rows);
  expect(warnings.map(({ code }) => code)).toContain("job-restarted");
});

describe("damaged files", () => {
  const sound = async (compression) => {
    const rows = times(40, (n) => ({ n, tags: n % 3 ? ["a", null] : [], at: new Date(n % 2) }));
    const columns = { n: "int32?", tags: ["string?"], at: "date" };
    return fs.readFileSync(filesIn(await written(columns, rows, { compression }))[0]);
  };

  test("one that is empty, cut short, encrypted or no Parquet is refused as such", async () => {
    const bytes = await sound();
    // In the footer, the total of 40 rows is followed by the head of a list of one row group.
    const withoutGroups = Buffer.from(bytes);
    withoutGroups[bytes.lastIndexOf(Buffer.from([0x16, 80, 0x19, 0x1c])) + 3] = 0x0c;
    withoutGroups[bytes.lastIndexOf(Buffer.from([0x16, 80, 0x19, 0x1c])) + 4] = 0;
    for (const [content, message] of [
      ["", /is empty/],
      ["a,b\n", /not a Parquet file/],
      ["PAR1", /cut short/],
      [bytes.subarray(0, -1), /cut short/],
      [bytes.subarray(0, 100), /cut short/],
      [bytes.subarray(-20), /footer is damaged/],
      [Buffer.concat([bytes.subarray(0, 4), bytes.subarray(60)]), /footer does not match|damaged/],
      [withoutGroups, /counts of rows do not agree/],
      ["PARE....PARE", /encrypted/],
    ]) {
      await expect(read(FileSource.parquet(fileWith(content)))).rejects.toThrow(message);
    }
    expect(() => FileSource.parquet("-")).toThrow(/standard input/);
  });

  test.each(["none", "snappy"])(
    "with %s, garbage never changes the number of rows",
    async (codec) => {
      const bytes = await sound(codec);
      const path = fileWith("");
      const step = isFullSweep ? 1 : 23;
      let refused = 0;
      for (let at = 4; at < bytes.length - 8; at += step) {
        // The first is the start of a run of a billion values.
        for (const garbage of [[0xfe, 0xff, 0xff, 0xff, 0x07], [bytes[at] ^ 2], [0]]) {
          const damaged = Buffer.from(bytes);
          damaged.set(garbage, at);
          fs.writeFileSync(path, damaged);
          const outcome = await read(FileSource.parquet(path)).catch((error) => error);
          if (Array.isArray(outcome)) expect([at, outcome.length]).toEqual([at, 40]);
          else expect(outcome.message).toContain(`Cannot read ${path}: `);
          refused += Number(!Array.isArray(outcome));
        }
      }
      expect(refused).toBeGreaterThan(10);
    },
  );
});
