import fc from "fast-check";
import { FileSink, FileSource } from "distributary";
import { scratchDirectory } from "../support/files";
import { read, write } from "./support";

const awkward = [",", ";", "\t", "|", '"', " ", "\n", "\r", "#", "1", "a", "é", "😀", "=", "sep="];
const text = fc.string({ unit: fc.constantFrom(...awkward), maxLength: 5 });
const maxFileBytes = fc.integer({ min: 1, max: 300 });

async function roundTrip(format, records, options) {
  const directory = scratchDirectory();
  await write(FileSink[format](directory, options), records);
  return read(FileSource[format](directory));
}

test("lines are read back as they were written, however the files roll", async () => {
  const line = fc.string({ unit: "grapheme" });
  await fc.assert(
    fc.asyncProperty(fc.array(line), maxFileBytes, async (lines, maxFileBytes) => {
      expect(await roundTrip("lines", lines, { maxFileBytes })).toEqual(lines);
    }),
  );
});

test("JSON values are read back as they were written", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.jsonValue()), maxFileBytes, async (values, maxFileBytes) => {
      const back = await roundTrip("jsonLines", values, { maxFileBytes });
      expect(JSON.stringify(back)).toBe(JSON.stringify(values));
    }),
  );
});

test("CSV cells are read back as they were written, with no option to say how", async () => {
  const rows = fc
    .subarray(["id", "a name", "x,y"], { minLength: 1 })
    .map((names) => Object.fromEntries(names.map((name) => [name, text])))
    .chain((shape) => fc.array(fc.record(shape, { noNullPrototype: true })));
  const delimiter = fc.constantFrom(",", ";", "\t", "|");
  await fc.assert(
    fc.asyncProperty(rows, delimiter, maxFileBytes, async (rows, delimiter, maxFileBytes) => {
      const options = { delimiter, maxFileBytes, escapeFormulas: false };
      expect(await roundTrip("csv", rows, options)).toEqual(rows);
    }),
    { numRuns: 300 },
  );
});
