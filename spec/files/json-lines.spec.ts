import { z } from "zod";
import { FileSource } from "distributary";
import { fileWith, read, unreadable } from "./support";

const readJson = (content, options?) => read(FileSource.jsonLines(fileWith(content), options));

test("each line gives a value of any kind, and blank lines give none", async () => {
  const records = await readJson('{"a":1}\n\n  \n[1,2]\nnull\n "text" \n');
  expect(records).toEqual([{ a: 1 }, [1, 2], null, "text"]);
});

test("a bad line comes with its number and text, and later lines are unaffected", async () => {
  expect(await readJson('1\n\n{"a":\n2\n')).toEqual([
    1,
    unreadable(3, '{"a":', /not valid JSON/),
    2,
  ]);
});

test("a JSON array over many lines is named as such", async () => {
  expect((await readJson('[\n  {"a":1}\n]\n'))[0].error).toMatch(/one JSON array/);
});

test("a schema converts good records and lists the issues of bad ones", async () => {
  const schema = z.object({ at: z.coerce.date(), amount: z.number() });
  expect(await readJson('{"at":0,"amount":1}\n{"at":0,"amount":"1"}', { schema })).toEqual([
    { at: new Date(0), amount: 1 },
    unreadable(2, '{"at":0,"amount":"1"}', /^amount: /),
  ]);
});

describe("large integers", () => {
  const line = '{"__proto__":[-9007199254740993],"text":"\\"9007199254740993","n":1.5}';

  test("are refused by default, wherever they stand", async () => {
    const long = `["${"x".repeat(100_000)}",9007199254740993]`;
    expect(await readJson(`${line}\n9007199254740993\n${long}`)).toEqual([
      unreadable(1, line, /-9007199254740993.*largeIntegers/),
      unreadable(2, "9007199254740993", /would be rounded/),
      unreadable(3, long, /would be rounded/),
    ]);
  });

  test.each([
    ["bigint", -9007199254740993n],
    ["string", "-9007199254740993"],
    ["round", -9007199254740992],
  ])("can be read with %s", async (largeIntegers, expected) => {
    const [record] = await readJson(line, { largeIntegers });
    expect(Object.entries(record)).toEqual([
      ["__proto__", [expected]],
      ["text", '"9007199254740993'],
      ["n", 1.5],
    ]);
  });

  test("are not confused with fractions, exponents or the largest safe integer", async () => {
    expect(await readJson("[9007199254740991,0.12345678901234567890,6.02e23,1e20]")).toEqual([
      [Number.MAX_SAFE_INTEGER, 0.12345678901234568, 6.02e23, 1e20],
    ]);
  });

  test("a number that overflows never becomes Infinity", async () => {
    expect(await readJson("[1e999]")).toEqual([unreadable(1, "[1e999]", /beyond the range/)]);
  });
});

test.each([
  [undefined, 1000],
  [3, 3],
])("with maxDepth %s, %i levels are read and one more is not", async (maxDepth, levels) => {
  const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
  const content = [nested(levels), nested(levels + 1), "[".repeat(1e6)].join("\n");
  const [within, beyond, endless] = await readJson(content, { maxDepth });
  expect(JSON.stringify(within)).toBe(nested(levels));
  expect([beyond.error, endless.error]).toEqual(Array(2).fill(expect.stringMatching(/maxDepth/)));
});
