import { appendFileSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { csv } from "../../lib/formats/csv/csv-format";
import { openFiles } from "../../lib/connectors/files/read/files-reader";
import { lines, textFormat } from "../../lib/formats/text/text-format";
import { jsonLines } from "../../lib/formats/json/json-lines";
import { portableCrc32, START } from "../../lib/formats/text/position";
import { contextWith, fileWith, readSplit } from "./support";

const stored = (position) => JSON.parse(JSON.stringify(position));

async function readFrom(path, position, format = lines, options = {}) {
  const reader = await openFiles([path], await textFormat(format, options), {}, contextWith());
  return readSplit(reader, path, position);
}

describe("a reader resumed from any position, with any chunks, gives the remaining records", () => {
  const savedAs = fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => iconv.encode(`\ufeff${text}`, "utf16le"),
    (text) => iconv.encode(`\ufeff${text}`, "utf16be"),
    (text) => iconv.encode(text, "windows-1252"),
    (text) => Buffer.concat([Buffer.from(text), Buffer.from([0xeb]), Buffer.from(text)]),
  );
  const common = ["\n", "\n", "\r\n", "\r", "é", "😀", " "];
  // The padding takes the rest past what is read at once to recognise a file.
  const padding = `${" ".repeat(7)}\n`.repeat(31);

  test.each([
    ["lines", lines, "", ["word"]],
    ["JSON Lines", jsonLines({}), "", ['{"a":"é"}\n', "[1]\r\n", "7", "{"]],
    ["CSV", csv({ headerLine: 2 }), "Title\na,b\n", ["1,2\n", '"x\r\ny",é\n', ",", '"', "z"]],
  ])("%s", async (_, format, top, pieces) => {
    const text = fc.string({ unit: fc.constantFrom(...common, ...pieces), maxLength: 30 });
    const file = fc.tuple(text, savedAs, fc.boolean()).map(([text, save, isPacked]) => {
      const bytes = save(top + padding + text);
      return isPacked ? gzipSync(bytes) : bytes;
    });
    const chunkBytes = fc.integer({ min: 1, max: 40 });
    const limit = fc.option(fc.integer({ min: 8, max: 30 }), { nil: undefined });
    await fc.assert(
      fc.asyncProperty(file, chunkBytes, limit, fc.nat(), async (bytes, chunkBytes, limit, n) => {
        const path = fileWith(bytes);
        const whole = await readFrom(path, START, format, { maxLineBytes: limit });
        const options = { maxLineBytes: limit, chunkBytes };
        const chunked = await readFrom(path, START, format, options);
        expect(chunked.records).toEqual(whole.records);
        const count = Math.max(0, whole.records.length - (n % 16));
        // A new time of change makes the reader check the position against the content.
        if (n % 3 === 0) utimesSync(path, 1, 1);
        const rest = await readFrom(path, stored(chunked.positions[count]), format, options);
        expect(rest.records).toEqual(whole.records.slice(count));
        expect([rest.end.offset, rest.end.crc]).toEqual([whole.end.offset, whole.end.crc]);
      }),
      { numRuns: 60 },
    );
  });
});

test("rows with line breaks survive the borders between batches", async () => {
  const rows = Array.from({ length: 20_000 }, (_, id) => ({
    id: `${id}`,
    text: "é\r\n".repeat(3),
  }));
  const path = fileWith(`id,text\r\n${rows.map((row) => `${row.id},"${row.text}"\r\n`).join("")}`);
  const { records, end } = await readFrom(path, START, csv({}));
  expect(records).toEqual(rows);
  expect(end.line).toBe(2 + 4 * rows.length);
});

test("a position is plain and small", async () => {
  const { positions } = await readFrom(fileWith("\ufeffone\r\ntwo\n"), START);
  expect(positions[1]).toEqual({ offset: 5, line: 2, crc: 0x1dde0929, stamp: expect.any(String) });
});

test("the checksum is the same on a Node without zlib.crc32", () => {
  const [first, second] = [Buffer.from("12345"), Buffer.from("6789")];
  expect(portableCrc32(second, portableCrc32(first, 0))).toBe(0xcbf43926);
});

describe("a file that was changed under a position", () => {
  async function afterTwoLines(content) {
    const path = fileWith(content);
    return { path, position: (await readFrom(path, START)).positions[2] };
  }

  test.each([
    ["edited, with the same size", "one\ntwo\nthree\n", "onE\ntwo\nthree\n"],
    ["cut short", "one\ntwo\nthree\n", "one\n"],
    ["given more text on its last line", "one\ntwo", "one\ntwofold\n"],
  ])("is reported if it was %s", async (_, before, after) => {
    const { path, position } = await afterTwoLines(before);
    writeFileSync(path, after);
    utimesSync(path, 1, 1);
    await expect(readFrom(path, position)).rejects.toThrow(/input has changed since its first 2/);
  });

  test("is read on if lines were only added", async () => {
    const { path, position } = await afterTwoLines("one\ntwo\n");
    appendFileSync(path, "three\n");
    expect((await readFrom(path, position)).records).toEqual(["three"]);
  });
});

describe("a file that is open", () => {
  async function finishAfter(change) {
    const path = fileWith("one\n");
    const reader = await openFiles([path], await textFormat(lines, {}), {}, contextWith());
    const split = await reader.openSplit(path, START);
    try {
      await split.read();
      change(path);
      return await split.read();
    } finally {
      await split.close();
    }
  }

  test("may be removed or replaced", async () => {
    expect(await finishAfter(rmSync)).toBeUndefined();
    expect(await finishAfter((path) => renameSync(fileWith("other\n"), path))).toBeUndefined();
  });

  test("is reported if it is rewritten in place", async () => {
    await expect(finishAfter((path) => writeFileSync(path, "other\n"))).rejects.toThrow(/changed/);
  });
});
