import { z } from "zod";
import { FileSource } from "distributary";
import { fileWith, read, unreadable } from "./support";

const readCsv = (content, options) => read(FileSource.csv(fileWith(content), options));

/** The values of one column, or the errors. */
async function column(type, cells, options = {}, delimiter = ",") {
  const rows = cells.map((cell) => `k${delimiter}"${cell}"\n`).join("");
  const content = `key${delimiter}x\n${rows}`;
  const records = await readCsv(content, { columns: { x: type }, ...options });
  return records.map((record) => record.error ?? record.x);
}

const error = expect.stringMatching;

test("columns match in any letter case and order, and the others stay strings", async () => {
  const columns = { amount: "number", paid: "boolean", due: "date", id: "bigint" };
  expect(await readCsv("DUE,Note,Paid,ID,Amount\n2024-01-31,7,TRUE,1, 2.5\n", { columns })).toEqual(
    [{ due: new Date("2024-01-31"), Note: "7", paid: true, id: 1n, amount: 2.5 }],
  );
});

test("a detail above the header may have a column's name", async () => {
  const content = "Date,2024-02-01\n\nid,date,note\n1,2024-01-31,a\n";
  expect(await readCsv(content, { columns: { date: "date" } })).toEqual([
    { id: "1", date: new Date("2024-01-31"), note: "a" },
  ]);
});

test("a column that the header lacks refuses the file", async () => {
  await expect(readCsv("a,b\n1,2\n", { columns: { c: "number" } })).rejects.toThrow(
    /no column "c".*'a', 'b'/,
  );
});

test("a schema sees the converted row", async () => {
  const options = { columns: { n: "number" }, schema: z.object({ n: z.number().positive() }) };
  expect(await readCsv("n,m\n1,a\n-1,b\n", options)).toEqual([
    { n: 1 },
    unreadable(3, "-1,b", /^n: /),
  ]);
});

test("a missing value is undefined only where the type allows it", async () => {
  expect(await column("number?", ["", "NA", "n/a", "0"])).toEqual([...Array(3), 0]);
  expect(await column("string?", ["", "NA"])).toEqual([undefined, "NA"]);
  expect(await column("number", [""])).toEqual([error(/column "x", "" is a missing.*"number\?"/)]);
});

test("booleans", async () => {
  const values = await column("boolean", ["True", "no", "1", "0", "maybe"]);
  expect(values).toEqual([true, false, true, false, error(/"maybe" is not true or false/)]);
});

describe("numbers", () => {
  test.each([
    ["1234.5", 1234.5],
    ["1,234.5", 1234.5],
    ["1.234,5", 1234.5],
    ["1\u00a0234,5", 1234.5],
    ["1'234.5", 1234.5],
    ["12,5", 12.5],
    ["0,125", 0.125],
    ["1.234.567", 1234567],
    ["12,34,567", 1234567],
    ["1.234", 1.234],
    ["+.5", 0.5],
    ["1,5E-3", 0.0015],
    ["−7", -7],
    ["(7.5)", -7.5],
    ["7-", -7],
    ["１２．５", 12.5],
  ])("%s is %d", async (cell, value) => {
    expect(await column("number", [cell])).toEqual([value]);
  });

  test.each(["0x10", "1,2,3", "1 2", "5%", "$5", "-", ".", "e5", "--1", "(-1)", "Infinity"])(
    "%s is refused",
    async (cell) => {
      expect(await column("number", [cell])).toEqual([error(/is not a number\.$/)]);
    },
  );

  test("a mark that may group thousands is settled by the other cells or the option", async () => {
    expect(await column("number", ["1,234"])).toEqual([error(/1234 or 1\.234.*decimal/)]);
    expect(await column("number", ["1.234"], {}, ";")).toEqual([error(/1\.234 or 1234.*decimal/)]);
    expect(await column("number", ["1,234", "2.5"])).toEqual([1234, 2.5]);
    expect(await column("number", ["1.234", "2,5"])).toEqual([1234, 2.5]);
    expect(await column("number", ["1.234", "2,5", "2.5"])).toEqual([error(/may be/), 2.5, 2.5]);
    expect(await column("number", ["1,234", "2.5"], { decimal: "," })).toEqual([
      1.234,
      error(/decimal mark ","/),
    ]);
  });

  test("an integer that is too large is never rounded", async () => {
    const cells = ["9007199254740993", "9,007,199,254,740,993.00"];
    expect(await column("number", cells)).toEqual(Array(2).fill(error(/rounded.*"bigint"/)));
    expect(await column("bigint", cells)).toEqual(Array(2).fill(9007199254740993n));
    expect(await column("bigint", ["1.5", "1.2E+17"])).toEqual(Array(2).fill(error(/whole/)));
  });
});

describe("dates", () => {
  test.each([
    ...["2024-03-25", "2024/3/25", "20240325", "25.03.2024", "3/25/2024", "25-Mar-2024"],
    ...["25 March 2024", "March 25th, 2024", "Mon, 25 Mar 2024 00:00:00 GMT"],
    ...["2024-03-25T01:30:00.000+01:30", "2024-03-24 19:00-05", "3/25/2024 12:00 AM"],
  ])("%s", async (cell) => {
    expect(await column("date", [cell])).toEqual([new Date("2024-03-25T00:00Z")]);
  });

  test("a time keeps its milliseconds", async () => {
    expect(await column("date", ["2024-03-25 1:02:03.456789 pm"])).toEqual([
      new Date("2024-03-25T13:02:03.456Z"),
    ]);
  });

  test("day and month are never guessed", async () => {
    const cells = ["01/02/2024", "13/02/2024"];
    const [first, thirteenth] = [new Date("2024-02-01"), new Date("2024-02-13")];
    expect(await column("date", cells)).toEqual([error(/dateOrder/), thirteenth]);
    expect(await column("date", cells, { dateOrder: "day-first" })).toEqual([first, thirteenth]);
    expect(await column("date", cells, { dateOrder: "month-first" })).toEqual([
      new Date("2024-01-02"),
      error(/13 as its month/),
    ]);
  });

  test.each([
    ["2023-02-29", /not in the calendar/],
    ["2024-01-01 25:00", /no clock/],
    ["2024-01-01 10:00 EST", /not a date/],
    ["25/03/24", /four digits/],
    ["45376", /serial number/],
  ])("%s is refused", async (cell, cause) => {
    expect(await column("date", [cell])).toEqual([error(cause)]);
  });
});
