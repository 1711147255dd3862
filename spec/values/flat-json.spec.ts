import fc from "fast-check";
import { exactJsonParser } from "../../lib/formats/json/exact-json";
import { FlatJsonReader } from "../../lib/formats/json/flat-json";

const reader = FlatJsonReader.like('{"a":1,"b":"x"}');
const outcome = (parse, text) => {
  try {
    return { value: parse(text) };
  } catch (error) {
    return { error: error.message };
  }
};

test.each([
  "0",
  "-0",
  "12.50",
  "-0.001",
  "999999999999999",
  "true",
  "null",
  '""',
  '"grüße, \u{1F600} and more"',
])("reads the value %s by itself", (literal) => {
  const text = `{"a":${literal},"b":${literal}}`;
  expect(reader.read(text)).toEqual(JSON.parse(text));
});

test("gives what JSON.parse gives or declines, whatever the text", () => {
  const scrap = fc.string({
    unit: fc.constantFrom(...'0123456789-+.eE"\\\t ,:{}[]x'),
    maxLength: 18,
  });
  const decimal = fc.tuple(fc.nat(1e7), fc.nat(1e8)).map((parts) => parts.join("."));
  const literal = fc.oneof(
    scrap,
    scrap.map((text) => `"${text}"`),
    decimal,
    fc.json({ maxDepth: 1 }),
    fc.constantFrom("tru", "nulll", "01", "1.", ".5", "-"),
  );
  const text = fc
    .tuple(literal, literal, fc.constantFrom("}", "}", "}", "", "}}", ',"c":1}'))
    .map(([a, b, end]) => `{"a":${a},"b":${b}${end}`);
  fc.assert(
    fc.property(text, (line) => {
      const read = reader.read(line);
      if (read !== undefined) expect(read).toEqual(JSON.parse(line));
    }),
    { numRuns: 5000 },
  );
});

test("reads nested objects, or declines, wherever their text is changed", () => {
  const example = '{"a":{"b":1,"c":{"d":"x"}},"e":null}';
  const nested = FlatJsonReader.like(example);
  expect(nested.read(example)).toEqual(JSON.parse(example));
  expect(nested.read(example).a.c).not.toBe(nested.read(example).a.c);
  const scrap = fc.string({ unit: fc.constantFrom(...'1"\\ ,:{}[]b'), maxLength: 2 });
  fc.assert(
    fc.property(fc.nat(example.length), fc.nat(2), scrap, (at, cut, added) => {
      const line = example.slice(0, at) + added + example.slice(at + cut);
      const read = nested.read(line);
      if (read !== undefined) expect(read).toEqual(JSON.parse(line));
    }),
    { numRuns: 3000 },
  );
});

test("a parser that has learnt a shape treats other lines as a new parser does", () => {
  const trained = exactJsonParser({});
  for (const odd of [
    '{"a":9007199254740993,"b":""}',
    '{"b":"","a":1}',
    '{"a":1}',
    '{"a":1,"b":"x"',
    "[1]",
    '{"__proto__":1}',
  ]) {
    for (let a = 0; a < 1000; a++) expect(trained(`{"a":${a},"b":"x"}`)).toEqual({ a, b: "x" });
    expect(outcome(trained, odd)).toEqual(outcome(exactJsonParser({}), odd));
  }
});
