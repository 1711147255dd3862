import { readdirSync, readFileSync } from "node:fs";
import { FileSource } from "distributary";
import { read } from "../files/support";
import { realData } from "../support/files";

const names = readdirSync(realData("parquet"))
  .filter((name) => name.endsWith(".parquet"))
  .map((name) => name.replace(/\.parquet$/, ""));

/** Our value for one that the recorded rows spell as an object. */
function revive(_name, value) {
  const [tag, ...others] = value?.constructor === Object ? Object.keys(value) : [];
  if (others.length > 0 || typeof value?.[tag] !== "string") return value;
  const text = value[tag];
  if (tag === "int") return BigInt(text);
  if (tag === "float") return Number(text.replace(/inf$/i, "Infinity"));
  if (tag === "bytes") return Buffer.from(text, "hex");
  if (tag === "time") return inNanoseconds(text);
  return tag === "decimal" || tag === "date" ? text : value;
}

function inNanoseconds(text) {
  const [, seconds, fraction = ""] = /^(.{19})(?:\.(\d+))?/.exec(text);
  return `${seconds}.${fraction.padEnd(9, "0")}Z`;
}

/** The recorded rows have maps as lists, and do not tell a small 64-bit integer from a number. */
function comparable(value) {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (value instanceof Map) return comparable([...value].map(([key, value]) => ({ key, value })));
  if (Array.isArray(value)) return value.map(comparable);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, comparable(each)]));
}

test("every one of Parquet's test files is there", () => {
  expect(names).toHaveLength(47);
});

test.each(names)("%s.parquet gives pyarrow's values", async (name) => {
  const lines = readFileSync(realData("parquet", "expected", `${name}.jsonl`), "utf8").split("\n");
  const expected = lines.filter(Boolean).map((line) => JSON.parse(line, revive));
  const rows = await read(FileSource.parquet(realData("parquet", `${name}.parquet`)));
  expect(comparable(rows)).toEqual(expected);
});
