import { FileSink } from "distributary";
import { scratchDirectory } from "../support/files";
import { contextWith, finished, write } from "./support";

async function textOf(format, records, options?) {
  const directory = scratchDirectory();
  await write(FileSink[format](directory, options), records);
  return finished(directory).join("");
}

const cyclic = { list: [] };
cyclic.list.push({ owner: cyclic });
const deep = Array.from({ length: 100_000 }).reduce((inner) => [inner], []);

test.each([
  ["lines", 7, /writes strings, but got 7/],
  ["lines", "a\nb", /line break/],
  ["lines", "😀".slice(1), /half of a character/],
  ["jsonLines", cyclic, /cyclic.*"list.0.owner"/],
  ["jsonLines", deep, /nests too deeply/],
  ["jsonLines", undefined, /cannot hold undefined/],
  ["jsonLines", { a: [new Map([[1, 2]])] }, /cannot hold Map.*"a.0"/],
  ["jsonLines", new Set([1]), /cannot hold Set/],
  ["jsonLines", { a: NaN }, /cannot hold NaN/],
  ["jsonLines", [-Infinity], /cannot hold -Infinity/],
  ["jsonLines", { a: new Date(NaN) }, /cannot hold Invalid Date/],
  ["jsonLines", { a: new Error("lost") }, /cannot hold Error/],
  ["jsonLines", { a: () => 1 }, /cannot hold \[Function/],
  ["csv", "text", /writes objects and arrays/],
  ["csv", new Map(), /writes objects and arrays/],
  ["csv", { a: 1, b: 2 }, /has "b", which is not in the header.*option columns/],
  ["csv", [1, 2], /one cell for each column/],
  ["csv", { a: cyclic }, /cyclic/],
])("%s refuses a record, and leaves nothing of it (%#)", async (format, record, message) => {
  const directory = scratchDirectory();
  const context = contextWith();
  const good = format === "lines" ? "good" : { a: 1 };
  const writer = await FileSink[format](directory).open(context);
  writer.write(good);
  expect(() => writer.write(record)).toThrow(message);
  writer.write(good);
  await writer.commit(await writer.prepareCommit({ final: true, durable: false }));
  writer.close();
  expect(finished(directory)).toEqual([await textOf(format, [good, good])]);
  expect(context.failures).toEqual([]);
});

test("JSON has a bigint's digits, a date's ISO text and no undefined property", async () => {
  class Point {
    x = 1;
  }
  const shared = new Point();
  const record = {
    id: 2n ** 64n,
    at: new Date(0),
    gone: undefined,
    a: [shared, shared, undefined],
  };
  expect(await textOf("jsonLines", [record, new URL("file:///a")])).toBe(
    '{"id":18446744073709551616,"at":"1970-01-01T00:00:00.000Z","a":[{"x":1},{"x":1},null]}\n' +
      '"file:///a"\n',
  );
});

describe("CSV", () => {
  test("cells go under their names, and absent ones are empty", async () => {
    const records = [
      { a: 1, b: 'say "hi", Ann' },
      { b: new Date(0), a: 2n },
      { b: { c: true } },
      {},
    ];
    expect(await textOf("csv", records)).toBe(
      'a,b\n1,"say ""hi"", Ann"\n2,1970-01-01T00:00:00.000Z\n,"{""c"":true}"\n"",\n',
    );
  });

  test("arrays are rows, under a header only if columns are given", async () => {
    expect(await textOf("csv", [["a", 1]])).toBe("a,1\n");
    const options = { columns: ["word", "count"], delimiter: ";", byteOrderMark: true };
    expect(await textOf("csv", [["a", 1]], options)).toBe("\ufeffword;count\na;1\n");
  });

  test("text cannot run as a formula, in the header either, and numbers stay numbers", async () => {
    const cells = ["=1+1", "+1", "-1+1", "@A1", " =1", "a;=1", { toJSON: () => "=1" }, -5, "-5.5"];
    const text = await textOf(
      "csv",
      cells.map((cell) => ({ "=x": cell })),
    );
    expect(text).toBe(`'=x\n'=1+1\n'+1\n'-1+1\n'@A1\n' =1\n"a;=1"\n'=1\n-5\n-5.5\n`);
  });

  test("unless that is turned off", async () => {
    expect(await textOf("csv", [{ a: "=1+1" }], { escapeFormulas: false })).toBe("a\n=1+1\n");
  });
});
