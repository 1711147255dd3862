import { readdirSync, readFileSync } from "node:fs";
import { FileSource } from "distributary";
import { read } from "../files/support";
import { realData } from "../support/files";

const names = readdirSync(realData("csv-spectrum", "csvs")).map((name) => name.slice(0, -4));

test("every case of csv-spectrum is there", () => {
  expect(names).toHaveLength(11);
});

test.each(names)("csv-spectrum: %s", async (name) => {
  const expected = readFileSync(realData("csv-spectrum", "json", `${name}.json`), "utf8");
  const source = FileSource.csv(realData("csv-spectrum", "csvs", `${name}.csv`));
  expect(await read(source)).toEqual(JSON.parse(expected));
});
