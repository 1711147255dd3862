import { FileSource } from "distributary";
import { contextWith, fileWith, read, readSplit, unreadable } from "./support";

async function readCsv(content, options?) {
  const context = contextWith();
  const records = await read(FileSource.csv(fileWith(content), options), context);
  return { records, warnings: context.warnings.map(({ code }) => code) };
}

const cellsOf = (records) => records.map((record) => Object.values(record).join("|"));

describe("a file with no header", () => {
  test.each([
    [
      "05/01/2023,SHOP,1.96,\n05/02/2023,PAY,,9.00\n",
      ["05/01/2023|SHOP|1.96|", "05/02/2023|PAY||9.00"],
    ],
    ["1,Ann\n2,Bob\n", ["1|Ann", "2|Bob"]],
    ["Ann;1,5\nBob;2,5\n", ["Ann|1,5", "Bob|2,5"]],
    ["3 Mar 2024,Tea\n4 Mar 2024,Jam\n", ["3 Mar 2024|Tea", "4 Mar 2024|Jam"]],
    ["Ann,ann@example.com\nBob,bob@example.com\n", ["Ann|ann@example.com", "Bob|bob@example.com"]],
    ["1,2,3\n4,5,6\n1,2,3\n", ["1|2|3", "4|5|6", "1|2|3"]],
    ["2024-01-31,Tea,2.50\n", ["2024-01-31|Tea|2.50"]],
    ["Statement\n\n2024-01-30,Tea,2\n2024-01-31,Jam,3\n", ["2024-01-30|Tea|2", "2024-01-31|Jam|3"]],
  ])("%j keeps its first row, with a warning", async (content, rows) => {
    const { records, warnings } = await readCsv(content);
    expect([cellsOf(records), warnings]).toEqual([rows, ["csv-header-missing"]]);
    expect(Object.keys(records[0]).slice(0, 2)).toEqual(["column1", "column2"]);
  });

  test.each([
    "Ann,31\nBob,45\n",
    "Ann,Paris\nBob,Rome\nCy,Paris\n",
    "Ann,AB-123\nBob,CD-4567\n",
    "Ann,https://a.example/x\nBob,http://b.example\n",
    "Ann,0cc175b9c0f1b6a8\nBob,92eb5ffee6ae2fec\n",
  ])("%j may have one, and gives a warning until an option settles it", async (content) => {
    expect((await readCsv(content)).warnings).toEqual(["csv-header-missing"]);
    expect((await readCsv(content, { headerLine: 1 })).warnings).toEqual([]);
    const named = await readCsv(content, { names: ["name", "x"] });
    expect([named.records[0].name, named.warnings]).toEqual(["Ann", []]);
  });

  test.each([
    "col1,col2\nval1,val2\n",
    "name,iso3166\nOslo,NO\n",
    "name,url\nAnn,https://a.example\n",
  ])("is not suspected in %j", async (content) => {
    expect((await readCsv(content)).warnings).toEqual([]);
  });

  test("is refused if columns are asked for by name", async () => {
    await expect(readCsv("1,Ann\n2,Bob\n", { columns: { id: "number" } })).rejects.toThrow(
      /line 1: it holds values, not names.*\{ names: \[\.\.\.\] \}/,
    );
  });
});

test.each([
  ["2023,2024\n5,6\n", { 2023: "5", 2024: "6" }],
  ["shop,1/22/20,1/23/20\nA,5,6\n", { shop: "A", "1/22/20": "5", "1/23/20": "6" }],
  [",0,1,2\n0,5,6,7\n", { column1: "0", 0: "5", 1: "6", 2: "7" }],
  ["The sales\nname;2023\nAnn;1\n", { name: "Ann", 2023: "1" }],
  [
    '"Source","Atlas",\n\n"Updated","2024-06-28",\n\n"Land","Code","1960","1961",\n"Oz","OZ","","7",\n',
    { Land: "Oz", Code: "OZ", 1960: "", 1961: "7" },
  ],
  ["Unit,Tonnes\nBy,Ann\nland,2023,2024\nOz,1,2\n", { land: "Oz", 2023: "1", 2024: "2" }],
  ["Account,12345\nCurrency,EUR\nday,sum\n2024-01-31,5\n", { day: "2024-01-31", sum: "5" }],
  ["Report,Sales\nMade,2024-02-01\n\nname,sum\nAnn,5\n", { name: "Ann", sum: "5" }],
  ["Report:,Sales\nname,sum\nAnn,5\n", { name: "Ann", sum: "5" }],
])("the header of %j is found", async (content, record) => {
  expect(await readCsv(content)).toEqual({ records: [record], warnings: [] });
});

test("the top of a narrow table is not taken for details", async () => {
  const { records } = await readCsv("name,sum\nAnn,1\n\nBob,none\nCy,3\nDi,4\n");
  expect(records.map(({ name }) => name)).toEqual(["Ann", "Bob", "Cy", "Di"]);
});

test("repeated names are numbered, with a warning", async () => {
  expect(await readCsv("a,a,a_2,a\n1,2,3,4\n")).toEqual({
    records: [{ a: "1", a_3: "2", a_2: "3", a_4: "4" }],
    warnings: ["csv-names-repeated"],
  });
});

test("the header over again gives a warning", async () => {
  expect((await readCsv("a,b\n1,2\na,b\n3,4\n")).warnings).toEqual(["csv-row-suspect"]);
});

describe("a footer", () => {
  const table = "id,name,sum\n1,Ann,5\n2,Bob,6\n";

  test.each([
    "\nOffice of Figures\n2024\n",
    "Source: Office of Figures,,\n",
    "(2 rows)\n",
    "Total,11\n",
    ",,\nClosing balance,11\nNote: a, b, c, d\n\n",
    "This statement is not an invoice.",
  ])("%j is passed over, with a warning until it is confirmed", async (footer) => {
    const { records } = await readCsv(table);
    expect(await readCsv(table + footer)).toEqual({ records, warnings: ["csv-footer-skipped"] });
    expect(await readCsv(table + footer, { footer: true })).toEqual({ records, warnings: [] });
    expect((await readCsv(table + footer, { footer: false })).records.length).toBeGreaterThan(2);
  });

  test.each(["3,Cy", "\n3,Cy", "broken", "\nSource: us\n3,Cy,7"])("%j is none", async (end) => {
    const { records, warnings } = await readCsv(table + end);
    expect([records[2].error, warnings]).toEqual([expect.stringMatching(/but the header/), []]);
  });

  test.each(["#", "* spare", "---", "3 records", "End of season"])(
    "a last row that has all its cells is a record, though it begins with %j",
    async (id) => {
      const { records, warnings } = await readCsv(`${table}${id},,\n`);
      expect([records[2], warnings]).toEqual([{ id, name: "", sum: "" }, []]);
    },
  );

  test("is found wherever a block ends, and from any position", async () => {
    for (let maxLineBytes = 24; maxLineBytes < 60; maxLineBytes++) {
      const path = fileWith(`${table}\nodd\n3,Cy,7\n\nOffice\nof Figures\n`);
      const reader = await FileSource.csv(path, { maxLineBytes }).open(contextWith());
      const [{ start }] = await reader.listSplits(new Map());
      const { records, positions } = await readSplit(reader, path, start);
      expect(records.map((record) => record.id ?? record.raw)).toEqual(["1", "2", "odd", "3"]);
      for (const [count, position] of positions.entries())
        expect((await readSplit(reader, path, position)).records).toEqual(records.slice(count));
    }
  });
});

test("quotes in a long cell are unescaped wherever they stand", async () => {
  for (const text of ['"'.repeat(70_000), `a${'"'.repeat(70_000)}`, 'ab"'.repeat(70_000)]) {
    const { records } = await readCsv(`a,b\n1,"${text.replaceAll('"', '""')}"\n`);
    expect(records[0].b === text).toBe(true);
  }
});

test("the cells of a very wide row are counted", async () => {
  const row = `1${",".repeat(200_000)}x`;
  const { records } = await readCsv(`a,b\n1,2\n3,4\n${row}\n`);
  expect(records[2]).toEqual(unreadable(4, row, /has 200001 cells/));
});
