import fs from "node:fs";
import { dirname, join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { FileSink, FileSource } from "distributary";
import { scratchDirectory } from "../support/files";
import { contextWith, fileWith, read, readSplit } from "./support";

function directoryWith(names) {
  const directory = scratchDirectory();
  for (const name of names) {
    fs.mkdirSync(dirname(join(directory, name)), { recursive: true });
    fs.writeFileSync(join(directory, name), `${name}\n`);
  }
  return directory;
}

/** Reads all that is listed, and gives what a checkpoint would know then. */
async function readListed(reader, known = new Map()) {
  for (const { id, start } of await reader.listSplits(known)) {
    known.set(id, { position: (await readSplit(reader, id, start)).end, finished: true });
  }
  return known;
}

test("a directory is read in depth and by name, without hidden and unfinished files", async () => {
  const ignored = [".hidden", "_SUCCESS", "~$lock.csv", "a.tmp", "a.crdownload", ".git/config"];
  const directory = directoryWith(["day-10", "day-2", "b/inner", "a", ...ignored]);
  fs.symlinkSync(directory, join(directory, "b", "loop"));
  expect(await read(FileSource.lines(directory))).toEqual(["a", "b/inner", "day-2", "day-10"]);
});

test("a partition is read though its column's name starts with an underscore", async () => {
  const directory = directoryWith(["_c0=1/a", "_temporary/_c0=2/a"]);
  expect(await read(FileSource.lines(directory))).toEqual(["_c0=1/a"]);
});

test("the job's checkpoint directory is not input", async () => {
  const directory = directoryWith(["a", "saved/checkpoint.json"]);
  const context = contextWith({ jobIdentity: join(directory, "saved") });
  expect(await read(FileSource.lines(relative(".", directory)), context)).toEqual(["a"]);
});

test("a list is read in its own order, each file once, hidden or not", async () => {
  const directory = directoryWith(["a", "b", ".c"]);
  const paths = [join(directory, "b"), join(directory, ".c"), directory];
  expect(await read(FileSource.lines(paths))).toEqual(["b", ".c", "a"]);
});

test("a missing file is refused by the first listing", async () => {
  const reader = await FileSource.csv([fileWith("a"), "missing/a.csv"]).open(contextWith());
  await expect(reader.listSplits(new Map())).rejects.toThrow(
    /missing.a\.csv: there is no such file/,
  );
});

describe("a pattern", () => {
  const names = ["a.csv", "b.tsv", "c.csv.tmp", ".d.csv", "x/e.csv", "x/y/f.csv", "_z/g.csv"];

  test.each([
    ["*.csv", ["a.csv"]],
    ["?.{csv,tsv}", ["a.csv", "b.tsv"]],
    ["[!a].*", ["b.tsv"]],
    ["*/*.csv", ["x/e.csv"]],
    ["**/*.csv", ["a.csv", "x/e.csv", "x/y/f.csv"]],
    ["x*", ["x/e.csv", "x/y/f.csv"]],
    ["*.tmp", ["c.csv.tmp"]],
    ["*.{tsv,tmp}", ["b.tsv", "c.csv.tmp"]],
    ["{a.csv,{b,z}.tsv}", ["a.csv", "b.tsv"]],
    ["_z/*", ["_z/g.csv"]],
  ])("%s", async (pattern, found) => {
    expect(await read(FileSource.lines(join(directoryWith(names), pattern)))).toEqual(found);
  });

  test("gives way to a file of that very name", async () => {
    const directory = directoryWith(["a[1].csv", "a1.csv"]);
    expect(await read(FileSource.lines(join(directory, "a[1].csv")))).toEqual(["a[1].csv"]);
  });

  test("may lead through a name whose brackets are no set", async () => {
    const name = "in [2024-01]/x/[2024-02]/a.csv";
    const pattern = join(directoryWith([name]), "in [2024-01]/*/[2024-02]/*.csv");
    expect(await read(FileSource.lines(pattern))).toEqual([name]);
  });

  test("must match a file, unless it is watched", async () => {
    const pattern = join(directoryWith(names), "*.json");
    await expect(read(FileSource.lines(pattern))).rejects.toThrow(/no file .* matches/);
    expect(await read(FileSource.lines(pattern, { watchEveryMs: 5 }))).toEqual([]);
  });
});

test("a file keeps its split when its path is spelt another way", async () => {
  const path = fileWith("a\n");
  const known = await readListed(await FileSource.lines(path).open(contextWith()));
  const reader = await FileSource.lines(relative(".", path)).open(contextWith());
  expect((await reader.listSplits(known)).map(({ id }) => id)).toEqual([path]);
});

test("a finished file may be touched, but a change in it refuses the job", async () => {
  const path = fileWith("a\n");
  const reader = await FileSource.lines(path).open(contextWith());
  const known = await readListed(reader);
  fs.utimesSync(path, 1, 1);
  expect(await reader.listSplits(known)).toHaveLength(1);
  fs.appendFileSync(path, "b\n");
  await expect(reader.listSplits(known)).rejects.toThrow(/changed since it was read to its end/);
});

test.each([
  ["plain", (text) => text],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["gzip", (text) => gzipSync(text, { level: 1 })],
])("the progress of a %s file keeps step with its records", async (kind, pack) => {
  const count = 100_000;
  const lines = Array.from({ length: count }, (_, n) => `${1e9 + ((n * 2654435761) % 1e9)}\n`);
  const reader = await FileSource.lines(fileWith(pack(lines.join("")))).open(contextWith());
  const [{ id, start, size }] = await reader.listSplits(new Map());
  const split = await reader.openSplit(id, start);
  for (let read = 0, batch; (batch = await split.read());) {
    read += batch.records.length;
    expect(Math.abs(batch.progress / size! - read / count)).toBeLessThan(
      kind === "gzip" ? 0.2 : 0.001,
    );
  }
  await split.close!();
});

describe("a watched directory", () => {
  async function watch(directory) {
    const context = contextWith();
    const reader = await FileSource.lines(directory, { watchEveryMs: 3_600_000 }).open(context);
    const list = async (known = new Map()) =>
      (await reader.listSplits(known)).map(({ id }) => relative(directory, id));
    return { context, reader, list };
  }

  test("offers a new file once it has stood still for a round", async () => {
    const directory = directoryWith(["old"]);
    const { list } = await watch(directory);
    expect(await list()).toEqual(["old"]);
    for (const text of ["", "", "half a ", "line\n"]) {
      fs.appendFileSync(join(directory, "new"), text);
      expect(await list()).toEqual(["old"]);
    }
    expect(await list()).toEqual(["new", "old"]);
  });

  test("warns of a finished file that changes, and of an unfinished one that goes", async () => {
    const directory = directoryWith(["changed", "done", "half"]);
    const { context, reader, list } = await watch(directory);
    const known = await readListed(reader);
    known.get(join(directory, "half")).finished = false;
    fs.appendFileSync(join(directory, "changed"), "more\n");
    for (const name of ["done", "half"]) fs.rmSync(join(directory, name));
    expect(await list(known)).toEqual(["changed"]);
    const half = join(directory, "half");
    expect(await (await reader.openSplit(half, known.get(half).position)).read()).toBeUndefined();
    expect(context.warnings).toEqual([
      { code: "input-file-changed", message: expect.stringMatching(/changed has changed/) },
      { code: "input-file-missing", message: expect.stringMatching(/half is gone/) },
    ]);
  });

  test("outlives a finished file's turning into half a gzip file", async () => {
    const directory = directoryWith(["a"]);
    const { context, reader, list } = await watch(directory);
    const known = await readListed(reader);
    fs.writeFileSync(join(directory, "a"), gzipSync("other\n").subarray(0, 12));
    expect(await list(known)).toEqual(["a"]);
    expect(context.warnings).toMatchObject([{ code: "input-file-changed" }]);
  });

  test.each(["realpath", "readdir"] as const)(
    "outlives a folder's going before %s",
    async (step) => {
      const directory = directoryWith(["a", "brief/b"]);
      const { list } = await watch(directory);
      const real: (path) => Promise<never> = fs.promises[step] as never;
      const spy = jest.spyOn(fs.promises, step).mockImplementation((path) => {
        if (`${path}`.endsWith("brief")) fs.rmSync(path, { recursive: true });
        return real(path);
      });
      expect(await list().finally(() => spy.mockRestore())).toEqual(["a"]);
    },
  );

  test("must be a directory", async () => {
    await expect(watch(fileWith("a"))).rejects.toThrow(/is a file. Pass its directory/);
  });
});

test.each([
  [() => FileSource.lines([]), /at least one path/],
  [() => FileSource.lines(undefined), /path of FileSource.lines must be a string/],
  [() => FileSource.lines("a", { watchEveryMs: 0 }), /watchEveryMs.*positive/],
  [() => FileSource.lines("a", { maxLineBytes: 2 ** 30 }), /at most/],
  [() => FileSource.jsonLines("a", { schema: {} }), /Standard Schema/],
  [() => FileSource.csv("a", { separator: ";" }), /no option "separator".*delimiter/],
  [() => FileSource.csv("a", { delimiter: "\\t" }), /one character/],
  [() => FileSource.csv("a", { columns: ["a"] }), /option names/],
  [() => FileSource.csv("a", { columns: { a: "int" } }), /for "a", must be one of/],
  [() => FileSink.lines(""), /directory of FileSink.lines/],
  [() => FileSink.csv("a", { columns: ["a", "a"] }), /all differ/],
  [() => FileSink.jsonLines("a", { maxFileBytes: 0 }), /maxFileBytes/],
])("a bad argument is refused as the job is declared: %s", (declare, message) => {
  expect(declare).toThrow(message);
});
