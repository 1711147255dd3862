import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { FileSource } from "distributary";
import { contextWith, fileWith, read, unreadable } from "./support";

const lines = ["Zoë in Köln", "", "  costs 5 €  ", "the end"];
const clean = `${lines.join("\n")}\n`;
const readLines = (content, options?, context?) =>
  read(FileSource.lines(fileWith(content), options), context);

test.each([
  ["UTF-8", clean],
  ["a byte-order mark", `\ufeff${clean}`],
  ["UTF-16 with a mark", iconv.encode(`\ufeff${clean}`, "utf16le")],
  ["big-endian UTF-16 with a mark", iconv.encode(`\ufeff${clean}`, "utf16be")],
  ["UTF-16 without a mark", iconv.encode(clean, "utf16le")],
  ["big-endian UTF-16 without a mark", iconv.encode(clean, "utf16be")],
  ["CRLF", clean.replaceAll("\n", "\r\n")],
  ["CR", clean.replaceAll("\n", "\r")],
  ["mixed line ends", clean.replace("\n", "\r\n")],
  ["no last newline", clean.trimEnd()],
  ["gzip, whatever the file's name", gzipSync(clean)],
  ["gzip in two members", Buffer.concat([gzipSync(clean.slice(0, 5)), gzipSync(clean.slice(5))])],
  ["gzip that is padded with zeros", Buffer.concat([gzipSync(clean), Buffer.alloc(600_000)])],
  ["gzip of UTF-16", gzipSync(iconv.encode(`\ufeff${clean}`, "utf16le"))],
])("%s reads as the clean file does, with no warning", async (_, content) => {
  const context = contextWith();
  expect(await readLines(content, {}, context)).toEqual(lines);
  expect(context.warnings).toEqual([]);
});

test.each(["", "\ufeff", gzipSync("")])("an empty file has no lines (%#)", async (content) => {
  expect(await readLines(content)).toEqual([]);
});

describe("code pages", () => {
  test.each([
    ["windows-1252", "José García, Besançon, Straße, “5 €”, 20 m², ¿Qué?"],
    ["windows-1251", "Иван Петров, Москва, Анна Смирнова, Новосибирск"],
    ["windows-1253", "Γιώργος Παπαδόπουλος, Αθήνα, Άννα, Θεσσαλονίκη"],
    ["Shift_JIS", "山田太郎,東京都,すずきいちろう,大阪"],
  ])("%s is recognised, and a warning says so", async (encoding, line) => {
    const context = contextWith();
    expect(await readLines(iconv.encode(line, encoding), {}, context)).toEqual([line]);
    expect(context.warnings).toEqual([
      { code: "encoding-guessed", message: expect.stringContaining(`encoding: "${encoding}"`) },
    ]);
  });

  test("one is recognised after a long stretch of ASCII", async () => {
    const content = iconv.encode(`${"plain\n".repeat(100_000)}Zoë\n`, "windows-1252");
    expect((await readLines(content)).at(-1)).toBe("Zoë");
  });

  test.each([
    ["windows-1250", "Łukasz Wałęsa, Łódź"],
    ["windows-1250", "Jiří Dvořák, Plzeň"],
    ["windows-1251", "Иван Петров"],
    ["windows-1253", "Γιώργος, Αθήνα"],
    ["windows-1254", "Ayşe Yılmaz"],
    ["cp866", "Заказ отправлен покупателю, оплата при получении"],
    ["koi8-r", "Заказ отправлен покупателю, оплата при получении"],
    ["windows-874", "สินค้าถูกส่งไปยังลูกค้าแล้วชำระเงินปลายทาง"],
    ["cp850", "Müller, Köln"],
    ["cp949", "김민준"],
  ])("%s that is not plain to see is refused until it is named: %s", async (encoding, line) => {
    const content = iconv.encode(line, encoding);
    expect(await readLines(content)).toEqual([unreadable(1, expect.any(String), /encoding: /)]);
    expect(await readLines(content, { encoding })).toEqual([line]);
  });

  test("a byte-order mark wins over the option", async () => {
    expect(await readLines("\ufeffZoë", { encoding: "windows-1251" })).toEqual(["Zoë"]);
  });

  test("an unknown encoding is refused before anything is read", async () => {
    await expect(readLines("a", { encoding: "klingon" })).rejects.toThrow(/encoding.*"klingon"/);
  });
});

describe("damage", () => {
  const stray = Buffer.from([0xeb]);
  const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

  test("a stray byte in UTF-8 spoils its own line only", async () => {
    expect(await readLines(bytes("Zo", stray, "\nKöln\n"))).toEqual([
      unreadable(1, "Zo\ufffd", /not valid utf-8/),
      "Köln",
    ]);
  });

  test("a stray byte does not make the rest of its line pass for a code page", async () => {
    expect(await readLines(bytes("Zo", stray, " in Köln"))).toEqual([
      unreadable(1, "Zo\ufffd in Köln", /not valid utf-8/),
    ]);
  });

  test("a line of UTF-8 far down a file in a code page is not misread", async () => {
    const records = await readLines(bytes("Zo", stray, "\n", "x\n".repeat(50_000), "Köln\n"));
    expect(records.at(-1)).toEqual(unreadable(50_002, "KÃ¶ln", /not valid windows-1252/));
  });

  test.each([
    ["gzip that is cut short", gzipSync(clean).subarray(0, -6), /input: its gzip data is damaged/],
    ...[1, 600_000].map((zeros) => [
      `gzip that goes on after ${zeros} zeros`,
      Buffer.concat([gzipSync(clean), Buffer.alloc(zeros), gzipSync(clean)]),
      /input: its gzip data stops at byte \d+, where zero bytes and then more data follow/,
    ]),
    ["UTF-16 that is cut short", iconv.encode("\ufeffab", "utf16le").subarray(0, -1), /utf-16/],
    ["a workbook", "PK\x03\x04rest", /Excel workbook.*save the sheet as CSV/],
    ["UTF-32", iconv.encode("\ufeffab", "utf32le"), /UTF-32/],
  ])("%s is refused", async (_, content, message) => {
    await expect(readLines(content)).rejects.toThrow(message);
  });
});

describe("the limit on a line", () => {
  test("a line at the limit is read, a longer one is not, and the next is unaffected", async () => {
    expect(await readLines("12345\r\n123456\r\nabc\n1234567", { maxLineBytes: 5 })).toEqual([
      "12345",
      unreadable(2, "12345", /longer than 5 bytes.*maxLineBytes/),
      "abc",
      unreadable(4, "12345", /longer than 5 bytes/),
    ]);
  });

  test("a line of several megabytes is read by default", async () => {
    const records = await readLines(`a\n${"x".repeat(5_000_000)}\nb`);
    expect(records.map((line) => line.length)).toEqual([1, 5_000_000, 1]);
  });

  test("a line that is too long is reported before its end is reached", async () => {
    const path = fileWith("x".repeat(5_000_000));
    const reader = await FileSource.lines(path, { maxLineBytes: 1000 }).open(contextWith());
    const [{ id, start, size }] = await reader.listSplits(new Map());
    const split = await reader.openSplit(id, start);
    const batch = await split.read();
    await split.close();
    expect(batch.records).toHaveLength(1);
    expect(batch.progress).toBeLessThan(size / 10);
  });
});
