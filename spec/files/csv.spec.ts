import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { FileSource } from "distributary";
import { contextWith, fileWith, read, unreadable } from "./support";

async function readCsv(content, options?) {
  const context = contextWith();
  const records = await read(FileSource.csv(fileWith(content), options), context);
  return { records, warnings: context.warnings.map(({ code }) => code) };
}

const recordsOf = async (content, options?) => (await readCsv(content, options)).records;

describe("files as people save them", () => {
  const clean = "id,name,city\n1,Ann,Paris\n2,Bob,Rome\n";
  const records = [
    { id: "1", name: "Ann", city: "Paris" },
    { id: "2", name: "Bob", city: "Rome" },
  ];

  test.each([
    ["commas", clean],
    ["semicolons", clean.replaceAll(",", ";")],
    ["tabs", clean.replaceAll(",", "\t")],
    ["pipes", clean.replaceAll(",", "|")],
    ["a sep= line", `sep=~\r\n${clean.replaceAll(",", "~")}`],
    ["quotes around every cell", clean.replace(/\w+/g, '"$&"')],
    ["a space after each comma", clean.replaceAll(",", ", ")],
    ["spaces around quoted cells", clean.replace(/\w+/g, ' "$&" ')],
    ["tabs around quoted cells", clean.replace(/\d|Ann|Bob|Paris|Rome/g, '\t"$&"\t ')],
    ["details with no blank line below", `Account,12345\nHolder,Ann\n${clean}`],
    ["spaces around the names", clean.replace("id,name,city", " id , name ,city ")],
    ["blank rows", `\n,,\n${clean.replace("Paris\n", "Paris\n\n   \n , ,\n,,,,,\n")},,\n`],
    ["empty trailing columns", clean.replaceAll("\n", ",,\n")],
    ["an empty trailing column in the header alone", clean.replace("city", "city,")],
    ["an empty trailing column in the rows alone", clean.replace(/Paris|Rome/g, "$&,")],
    ["a title", `Customers of 2024\n${clean}`],
    ["a title padded by a spreadsheet", `Customers,,\n,,\n${clean}`],
    ["a title with a comma above semicolons", `Customers, all\n${clean.replaceAll(",", ";")}`],
    ["details of the export", `Report\nExported,2024-01-31\nBy,Ann\nRows,2\n\n${clean}`],
    ["comments", `# made by "export, v2\n# one, two, three\n// more\n${clean}`],
  ])("with %s", async (_, content) => {
    expect(await readCsv(content)).toEqual({ records, warnings: [] });
  });

  test.each([
    ["#,name\n#1,Ann\n", { "#": "#1", name: "Ann" }],
    ["# x,y\n1,2\n", { "# x": "1", y: "2" }],
    [",name\n0,Ann\n", { column1: "0", name: "Ann" }],
    ["name,2023,2024\nAnn,1,2\n", { name: "Ann", 2023: "1", 2024: "2" }],
    ["name;price\nAnn;1,5\n", { name: "Ann", price: "1,5" }],
    ["id,tags\n1,a|b|c\n", { id: "1", tags: "a|b|c" }],
    ["name,\nAnn,\n", { name: "Ann" }],
    ["name\nAnn\n", { name: "Ann" }],
    ['size,name\n5" nail, Ann \n', { size: '5" nail', name: " Ann " }],
  ])("%j is taken as it stands", async (content, record) => {
    expect(await readCsv(content)).toEqual({ records: [record], warnings: [] });
  });

  test.each(["", "\n\n", "id,name\n"])("%j has no records", async (content) => {
    expect(await recordsOf(content)).toEqual([]);
  });

  test("trim drops the spaces around unquoted cells only", async () => {
    expect(await recordsOf('a,b\n x ," y "\n', { trim: true })).toEqual([{ a: "x", b: " y " }]);
  });

  test("a header named __proto__ is only a name", async () => {
    const [record] = await recordsOf("__proto__,constructor\n2024-01-31,b\n", {
      columns: { ["__proto__"]: "date" },
    });
    expect(Object.entries(record)).toEqual([
      ["__proto__", new Date("2024-01-31")],
      ["constructor", "b"],
    ]);
    expect(record.getTime).toBeUndefined();
  });

  test("a first cell that is longer than the top of the file does not hide the header", async () => {
    const text = "one, two, three; four\n".repeat(30_000);
    expect(await recordsOf(`id,text\n1,"${text}"\n2,b\n`)).toEqual([
      { id: "1", text },
      { id: "2", text: "b" },
    ]);
  });
});

describe("doubt", () => {
  test.each([
    ["a;b,c\nd;e,f\n", /line 1: both "," and ";".*delimiter/, { delimiter: ";" }],
    ["a,b\nc,d,e\nf,g,h\n", /line 2: .*headerLine: 2/, { headerLine: 2 }],
    ["tags\na|b\nc|d\n", /line 2: .*headerLine: 2/, { headerLine: 2 }],
    ["The sales\nsize;10\nS;1\n", /line 2: .*headerLine: 2/, { headerLine: 2 }],
  ])("%j is refused, with the option that settles it", async (content, message, options) => {
    await expect(readCsv(content)).rejects.toThrow(message);
    expect(await recordsOf(content, options)).toHaveLength(1);
  });

  test.each([
    ["Our people\nname,city\nAnn,Paris\n", "csv-header-guessed", 2],
    ["# name,city\nAnn,Paris\nBob,Rome\n", "csv-header-guessed", 1],
    ["Who,,Much\nname,city,sum\nAnn,Paris,1\n", "csv-header-guessed", 2],
    ["name,weight\n,kg\nAnn,60\nBob,70\n", "csv-row-suspect", 1],
    ["name,weight\nAnn,60\nBob,70\nTotal,130\n", "csv-row-suspect", 1],
  ])("%j gives a warning until headerLine is passed", async (content, code, headerLine) => {
    expect((await readCsv(content)).warnings).toEqual([code]);
    expect((await readCsv(content, { headerLine })).warnings).toEqual([]);
  });

  test("names serve a file that has no header", async () => {
    expect(await recordsOf("1;Ann\n", { names: ["id", "name"] })).toEqual([
      { id: "1", name: "Ann" },
    ]);
  });

  test("a headerLine past the end is refused", async () => {
    await expect(readCsv("a\n1\n", { headerLine: 9 })).rejects.toThrow(/no header from line 9/);
  });
});

describe("a bad row comes with its line and text, and later rows are unaffected", () => {
  test.each([
    ["1", /has 1 cell, but the header has 2/],
    ["1,2,3", /has 3 cells.*needs quotes/],
    ['"a\nb",2,3', /has 3 cells/],
    ['1,"a"b', /not closed at the end of its cell/],
    ['1,"open', /not closed at the end of its cell/],
  ])("%j", async (row, cause) => {
    expect(await recordsOf(`a,b\n"x\ny",0\n${row}\n3,4\n5,"six"\n`)).toEqual([
      { a: "x\ny", b: "0" },
      unreadable(4, row, cause),
      { a: "3", b: "4" },
      { a: "5", b: "six" },
    ]);
  });

  test.each([
    [undefined, /never closed/],
    [100_000, /not closed within maxLineBytes/],
  ])("an unclosed quote in a large file, with maxLineBytes %s", async (maxLineBytes, cause) => {
    const content = `a,b\n1,2\n1,"open\n${"3,4\n".repeat(100_000)}`;
    const records = await recordsOf(content, { maxLineBytes });
    expect(records[1]).toEqual(unreadable(3, '1,"open', cause));
    expect(records.filter((record) => record.a === "3")).toHaveLength(100_000);
  });

  test("even the first", async () => {
    expect(await recordsOf("a,b\nx,y,z\n")).toEqual([unreadable(2, "x,y,z", /3 cells/)]);
  });
});

test("well-formed CSV is read as csv-parse reads it", async () => {
  const unit = fc.constantFrom(...'ab ,;"\n\ré😀');
  const cell = fc.tuple(fc.string({ unit, maxLength: 6 }), fc.boolean()).map(([text, isQuoted]) => {
    return isQuoted || /[,"\r\n]|^ *$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  });
  const rows = fc.array(fc.tuple(cell, cell, cell));
  await fc.assert(
    fc.asyncProperty(rows, fc.constantFrom("\n", "\r\n", "\r"), async (rows, end) => {
      const content = ["a,b,c", ...rows.map((row) => row.join(","))].join(end);
      expect(await recordsOf(content)).toEqual(parse(content, { columns: true }));
    }),
  );
});

test("any text gives records, bad rows or a refusal that names the file", async () => {
  const unit = fc.constantFrom(...'a1 #,;\t"\n\n\r', "b,c\n", "sep=", "Total,");
  const options = fc.constantFrom({}, { columns: { b: "number?" } }, { names: ["x", "y"] });
  await fc.assert(
    fc.asyncProperty(fc.string({ unit, maxLength: 25 }), options, async (content, options) => {
      const outcome = await readCsv(content, options).catch((error) => error.message);
      if (typeof outcome === "string") expect(outcome).toMatch(/^Cannot read \S+input/);
      else expect(JSON.stringify(outcome.records)).not.toMatch(/undefined|not a function/);
    }),
    { numRuns: 300 },
  );
});
