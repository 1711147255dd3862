// What needs no server. spec/kafka/avro.spec.ts compares the encoding with Java's.
import avsc from "avsc";
import Decimal from "decimal.js";
import { KafkaSink, KafkaSource } from "distributary/kafka";
import fc from "fast-check";
import { schemaText } from "../../lib/connectors/kafka/avro/wire-format";
import { avroDecoder } from "../../lib/formats/avro/decoder";
import { avroEncoder } from "../../lib/formats/avro/encoder";
import { parseSchema } from "../../lib/formats/avro/schema";

const parse = (schema, defaults = "keep") =>
  parseSchema(
    avsc,
    [typeof schema === "string" ? `"${schema}"` : JSON.stringify(schema)],
    defaults,
  );
const encode = (schema, value) => avroEncoder(parse(schema))(value);
const decoder = (writer, reader = writer, options = {}) => {
  const decode = avroDecoder(parse(writer, "ignore"), parse(reader), {
    longs: "number",
    logicalTypes: true,
    ...options,
  });
  return (bytes) => decode(Buffer.from(bytes), 0);
};
const passed = (writer, value, reader = writer, options = {}) =>
  decoder(writer, reader, options)(encode(writer, value));

const one = (type, more = {}) => ({
  type: "record",
  name: "R",
  fields: [{ name: "x", type, ...more }],
});
const decimal = (precision, scale) => ({ type: "bytes", logicalType: "decimal", precision, scale });
const long = (logicalType) => ({ type: "long", logicalType });
const map = (values) => ({ type: "map", values });
const date = { type: "int", logicalType: "date" };
const duration = { type: "fixed", name: "D", size: 12, logicalType: "duration" };

test("every long is exact as a bigint, and as a number or else refused", () => {
  const [write, asBigint, asNumber] = [
    avroEncoder(parse("long")),
    decoder("long", "long", { longs: "bigint" }),
    decoder("long"),
  ];
  fc.assert(
    fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 63n), (bits, shift) => {
      const value = bits >> shift;
      expect(asBigint(write(value))).toBe(value);
      if (Number.isSafeInteger(Number(value))) expect(asNumber(write(value))).toBe(Number(value));
      else expect(() => asNumber(write(value))).toThrow('Pass longs: "bigint"');
    }),
  );
});

test.each([
  [decimal(5, 2), 1.5, "1.50"],
  [decimal(5, 2), -12n, "-12.00"],
  [decimal(12, 9), new Decimal("1e-8"), "0.000000010"],
  [decimal(3, 0), "-128.000", "-128"],
  [date, new Date("2024-02-29"), "2024-02-29"],
  [long("timestamp-millis"), "2024-01-01T02:00:00+02:00", new Date("2024-01-01")],
  [long("timestamp-millis"), 5, new Date(5)],
  [long("timestamp-micros"), new Date(-1), "1969-12-31T23:59:59.999000Z"],
  [long("no-such-type"), 5, 5],
  [duration, { months: 1, days: 2, milliseconds: 3 }, { months: 1, days: 2, milliseconds: 3 }],
  [["float", "double"], 0.1, 0.1],
  [["null", "int", "string"], { string: "a" }, "a"],
  [["null", { type: "map", values: "int" }], { map: 1 }, { map: 1 }],
  [{ type: "map", values: "int" }, new Map([["a", 1]]), { a: 1 }],
  [one(["null", "int"]), {}, { x: null }],
  [one("long", { default: 7 }), {}, { x: 7 }],
  [one("int", { name: "valueOf", default: 7 }), {}, { valueOf: 7 }],
  [one("int", { name: "valueOf", default: 7 }), { valueOf: 1 }, { valueOf: 1 }],
  [["string", map("int")], { string: "a" }, "a"],
  [[date, "double"], { int: 5 }, "1970-01-06"],
  [[decimal(5, 2), "boolean"], 5, "5.00"],
  [
    one(["null", long("timestamp-millis")], { default: null }),
    { x: new Date(1) },
    { x: new Date(1) },
  ],
])("%j takes %p", (schema, value, expected) => {
  expect(passed(schema, value)).toEqual(expected);
});

test.each([
  [["string", map("string")], { string: "a" }],
  [["null", "string", map(["null", "string"])], { null: null }],
  [["string", map(map("int"))], { map: {} }],
  [["string", one("string", { name: "string" })], { string: "a" }],
  [[decimal(5, 2), "string"], "007"],
  [[decimal(5, 2), "long"], 5],
  [[decimal(5, 2), "float"], 0.5],
  [[date, "double"], 5],
  [[date, long("timestamp-millis")], new Date(0)],
  [[long("timestamp-millis"), "string"], "2024-01-01T02:00:00+02:00"],
])("the union %j gives back %p", (schema, value) => {
  expect(passed(schema, value)).toEqual(value);
});

test("a schema's default may be a bigint", () => {
  const text = schemaText("schema", one("long", { default: 2n ** 63n - 1n }));
  const bytes = avroEncoder(parseSchema(avsc, [text], "keep"))({});
  expect(decoder("long", "long", { longs: "bigint" })(bytes)).toBe(2n ** 63n - 1n);
});

test.each([
  [decimal(5, 2), "1.005", "3 digits before the point and 2 after it"],
  [decimal(5, 2), 1000, "3 digits before the point"],
  [decimal(5, 2), "", "a decimal"],
  [date, "2023-02-30", "a date"],
  [date, new Date("2024-01-01T12:00Z"), "a date"],
  [long("timestamp-millis"), "2024-01-01T00:00:00", "a Date or text"],
  [long("timestamp-millis"), "2024-01-01T00:00:00.0001Z", "at most 3 decimals"],
  [long("timestamp-nanos"), new Date("2300-01-01"), "a Date or text"],
  ["int", 2 ** 31, "32 bits"],
  ["long", 2 ** 53, "a safe integer"],
  ["float", 1e39, "a float's range"],
  ["string", "\ud800", "well-formed text"],
  [one("int"), { x: 1, y: 2 }, 'R has no field "y"'],
  [
    one({ type: "array", items: ["null", "int"] }),
    { x: [1, "2"] },
    'x.1: The schema needs null, or an integer of 32 bits, but got "2"',
  ],
])("%j refuses %p", (schema, value, message) => {
  expect(() => encode(schema, value)).toThrow(message);
});

test.each([
  [{ type: "array", items: "null" }, [254, 255, 255, 255, 15], "too short for 2147483647 items"],
  ["string", [1], "-1 is no length"],
  ["string", [2, 255], "not UTF-8"],
  ["long", Array(11).fill(255), "more than 64 bits"],
  ["int", [2, 2], "ends 1 bytes before"],
  [["null", "int"], [4], "no branch with the index 2"],
  [one(["null", "R"]), Array(5000).fill(2), "nest more than 1000 deep"],
  [long("timestamp-millis"), [254, ...Array(8).fill(255), 1], "logicalTypes: false"],
])("damaged data for %j is refused", (schema, bytes, message) => {
  expect(() => decoder(schema)(bytes)).toThrow(message);
});

describe("a reader's schema", () => {
  test("refuses only the values that use a branch which it lacks", () => {
    expect(passed(["null", "int"], 1, "long")).toBe(1);
    expect(() => passed(["null", "int"], null, "long")).toThrow("written as null");
  });

  test("changes no decimal's scale, and no time's unit", () => {
    expect(passed(decimal(5, 2), "1.25", decimal(9, 4))).toBe("1.25");
    expect(() => passed(long("timestamp-millis"), 1, long("timestamp-micros"))).toThrow(
      "cannot be read as timestamp-micros",
    );
  });

  test.each([
    ["string", decimal(20, 2), {}, "written as string, which cannot be read as decimal"],
    [decimal(5, 2), ["null", "string"], {}, "written as decimal, which cannot be read as string"],
    [decimal(5, 2), decimal(9, 4), { logicalTypes: false }, "written with the scale 2"],
  ])("makes no other amount of %j as %j", (writer, reader, options, message) => {
    expect(() => passed(writer, "0.65", reader, options)).toThrow(message);
  });

  test("gives each record a default of its own", () => {
    const read = decoder(
      { ...one("int"), fields: [] },
      one({ type: "array", items: "long" }, { default: [1] }),
    );
    read([]).x.push(2);
    expect(read([])).toEqual({ x: [1] });
  });

  test("reads what was written with an invalid default", () => {
    expect(decoder(one("int", { default: null }), one("int"))([2])).toEqual({ x: 1 });
  });
});

test("logical types can be left as they are stored", () => {
  expect(passed(date, "1970-01-03", date, { logicalTypes: false })).toBe(2);
});

test.each([
  [{ schemaRegistry: "ann:secret@host" }, "must be an http or https address"],
  [
    { schemaRegistry: { url: "http://127.0.0.1", password: "secret" } },
    "both username and password",
  ],
  [{ schemaRegistry: { url: "http://127.0.0.1", token: "secret\nmore" } }, "must give one token"],
  [
    { schemaRegistry: { url: "http://127.0.0.1", headers: { a: "secret\nmore" } } },
    "each on one line",
  ],
  [{ schemaRegistry: { url: "http://127.0.0.1", auth: "secret" } }, 'got "auth"'],
])("the options %j are refused, and no secret is shown", (options, message) => {
  const common = { bootstrapServers: "127.0.0.1:9092", ...options };
  for (const declare of [
    () => KafkaSource.avro({ ...common, topics: ["a"] }),
    () => KafkaSink.avro({ ...common, topic: "a", schema: "string" }),
  ]) {
    expect(declare).toThrow(message);
    expect(declare).not.toThrow("secret");
  }
});
