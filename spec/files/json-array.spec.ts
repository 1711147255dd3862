import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { z } from "zod";
import { FileSource } from "distributary";
import { openFiles } from "../../lib/connectors/files/read/files-reader";
import { jsonArray } from "../../lib/formats/json/json-array";
import { contextWith, fileWith, read, readSplit, unreadable } from "./support";

const itemsOf = (content, options?) => read(FileSource.jsonArray(fileWith(content), options));

test("an array is read as JSON.parse reads it, in any chunks and from any position", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a",[]{}\\\né') });
  const item = fc.oneof(text, fc.integer(), fc.dictionary(text, fc.array(text, { maxLength: 2 })));
  const chunkBytes = fc.integer({ min: 1, max: 50 });
  const items = fc.array(item, { maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(
      items,
      fc.nat(1),
      chunkBytes,
      fc.nat(),
      async (items, indent, chunkBytes, n) => {
        const content = ` ${JSON.stringify(items, undefined, indent)}\n`;
        const path = fileWith(content);
        const format = await jsonArray({ chunkBytes });
        const reader = await openFiles([path], format, {}, contextWith());
        const { records, positions, end } = await readSplit(reader, path, format.start);
        expect([records, end.offset]).toEqual([JSON.parse(content), Buffer.byteLength(content)]);
        const count = n % positions.length;
        const rest = await readSplit(reader, path, { ...positions[count], stamp: "touched" });
        expect(rest.records).toEqual(records.slice(count));
      },
    ),
    { numRuns: 40 },
  );
});

test.each([
  ["gzip", gzipSync('["é"]')],
  ["a byte-order mark", '\ufeff["é"]'],
  ["UTF-16", Buffer.from('\ufeff["é"]', "utf16le")],
])("with %s", async (_, content) => {
  expect(await itemsOf(content)).toEqual(["é"]);
});

test.each([
  ["shift_jis", "表ｱ"],
  ["big5", "功許"],
  ["gbk", "乗€"],
  ["gb18030", "乗😀"],
  ["euc-jp", "表丂"],
  ["windows-1252", "é€"],
])("in %s, no byte of a character is taken for a backslash", async (encoding, [a, b]) => {
  const items = [a, b, a + b, b + a, `${a}"`, `${b}\\`, { [a]: a + a }];
  const path = fileWith(iconv.encode(JSON.stringify(items), encoding));
  const format = await jsonArray({ encoding, chunkBytes: 3 });
  const reader = await openFiles([path], format, {}, contextWith());
  expect((await readSplit(reader, path, format.start)).records).toEqual(items);
});

test("a byte-order mark wins over a code page, also on a resume", async () => {
  const path = fileWith('\ufeff["表","表","表"]');
  const format = await jsonArray({ encoding: "shift_jis" });
  const reader = await openFiles([path], format, {}, contextWith());
  const { positions } = await readSplit(reader, path, format.start);
  expect((await readSplit(reader, path, positions[1])).records).toEqual(["表", "表"]);
});

test("the line breaks of a bad item are spelt out", async () => {
  expect(await itemsOf('[{"a":\nNaN}]')).toEqual([unreadable(1, '{"a":\nNaN}', /^[^\n]*$/)]);
});

test("a long array on one line comes in many batches", async () => {
  const items = Array.from({ length: 30_000 }, (_, id) => ({ id }));
  const path = fileWith(JSON.stringify(items));
  const source = FileSource.jsonArray(path, { maxLineBytes: 100 });
  const reader = await source.open(contextWith());
  const split = await reader.openSplit(path, (await reader.listSplits(new Map()))[0].start);
  expect((await split.read()).records.length).toBeLessThan(10_000);
  await split.close();
  expect(JSON.stringify(await read(source))).toBe(JSON.stringify(items));
});

test("a bad item comes with its line and text, and later items are unaffected", async () => {
  const long = `"${"x".repeat(600_000)}"`;
  const content = `[1,\n{a},\n9007199254740993,\n"two",\n${long},\n,3]`;
  expect(await itemsOf(content, { schema: z.number(), maxLineBytes: 20 })).toEqual([
    1,
    unreadable(2, "{a}", /not valid JSON/),
    unreadable(3, "9007199254740993", /too large/),
    unreadable(4, '"two"', /number/),
    unreadable(5, long.slice(0, 20), /longer than 20/),
    unreadable(6, "", /comma too many/),
    3,
  ]);
});

test.each([
  ['{"a":1}\n', /line 1: it has .* where its array should begin.*jsonLines/],
  ["[1]\n[2]\n", /line 2: it has .* after its array/],
  ["", /it is empty/],
  [" \n", /it is empty/],
  ['[1,{"a":', /ends before its array is closed/],
])("%j is refused", async (content, message) => {
  await expect(itemsOf(content)).rejects.toThrow(message);
});
