import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { Codec } from "../../lib/values/codec/codec";
import { TypeRegistry } from "../../lib/values/type-registry";
import {
  anything,
  awkwardValues,
  exactly,
  nested,
  Point,
  registry,
  Stranger,
  Tally,
} from "./examples";

const codec = new Codec(registry());

/** Goes through UTF-8, as a file does. */
const roundTrip = (value) => codec.decode(Buffer.from(codec.encode(value)).toString());

test("anything comes back exactly, and is left as it was", () => {
  fc.assert(
    fc.property(anything, (value) => {
      const before = exactly(value);
      expect(exactly(roundTrip(value))).toBe(before);
      expect(exactly(value)).toBe(before);
    }),
    { numRuns: 1000 },
  );
});

test.each(awkwardValues)("%s comes back exactly, from one line", (_, value) => {
  expect(exactly(roundTrip(value))).toBe(exactly(value));
  expect(codec.encode(value)).toMatch(/^.+$/);
});

test("plain data is written as ordinary JSON", () => {
  const order = { id: 1, price: "$5", lines: [{ sku: "é", gift: false }], note: null };
  expect(codec.encode(order)).toBe(JSON.stringify(order));
});

test("values of another realm are values", () => {
  const source = "({ list: [new Map([[1, new Date(2)]]), new Set([/x/]), new Int8Array(1)] })";
  expect(roundTrip(runInNewContext(source))).toStrictEqual({
    list: [new Map([[1, new Date(2)]]), new Set([/x/]), new Int8Array(1)],
  });
});

test("an error of an unregistered class keeps its name, message and fields", () => {
  class Timeout extends RangeError {
    afterMs = 5;
    override get name() {
      return "Timeout";
    }
  }
  const errors = [new Timeout("slow"), new DOMException("stopped", "AbortError")];
  const [timeout, abort] = roundTrip(errors) as Error[];
  expect(timeout).toBeInstanceOf(RangeError);
  expect([timeout.name, timeout.message, { ...timeout }]).toEqual([
    "Timeout",
    "slow",
    { afterMs: 5 },
  ]);
  expect([abort.name, abort.message, abort.stack]).toEqual([
    "AbortError",
    "stopped",
    errors[1].stack,
  ]);
});

// Checkpoints hold these texts: they must stay readable.
test.each([
  ['{"$":"undefined"}', undefined],
  ['{"$":"number","v":"-0"}', -0],
  ['{"$":"bigint","v":"12"}', 12n],
  ['{"$":"boxed","v":"a"}', Object("a")],
  ['{"$":"object","v":[["$",1]]}', { $: 1 }],
  ['{"$":"dictionary","v":{"a":1}}', Object.assign(Object.create(null), { a: 1 })],
  ['{"$":"Array","length":3,"v":{"1":7}}', Object.assign(new Array(3), { 1: 7 })],
  ['{"$":"Map","v":[["a",1]]}', new Map([["a", 1]])],
  ['{"$":"Set","v":[1,2]}', new Set([1, 2])],
  ['{"$":"Date","v":5}', new Date(5)],
  ['{"$":"RegExp","v":"a+","flags":"g","lastIndex":0}', /a+/g],
  ['{"$":"bytes","type":"Uint16Array","v":"AQA="}', new Uint16Array([1])],
  [
    '{"$":"Error","type":"TypeError","unlisted":{"stack":"here","message":"no"},"v":{"code":1}}',
    Object.assign(new TypeError("no"), { stack: "here", code: 1 }),
  ],
  ['{"$":"instance","class":"Point","v":{"x":1,"y":2}}', new Point(1, 2)],
  ['{"$":"instance","class":"Tally","base":{"$":"Map","v":[]},"v":{"unit":"kg"}}', new Tally()],
])("the stored form %s stays as it is", (text, value) => {
  expect(codec.encode(value)).toBe(text);
  expect(exactly(codec.decode(text))).toBe(exactly(value));
});

describe("what cannot be stored is refused with its path", () => {
  test.each([
    [
      { a: [1, new Stranger()] },
      /value\.a\[1\] is an instance of Stranger.*registerType\(Stranger\)/,
    ],
    [{ "on end": () => 1 }, /value\["on end"\] is a function.*registerType/],
    [new Map([["k", new Set([Symbol("s")])]]), /value\.get\("k"\)\.values\(\)\[0\] is a symbol/],
    [new Error("e", { cause: new WeakMap() }), /value\.cause .* inner state of a WeakMap/],
    [new Point(Promise.resolve(), 1), /value\.x is an instance of Promise/],
    [[new Proxy(new Map(), {})], /value\[0\] is an instance of Map/],
    [new (class Pixel extends Point {})(1, 2), /value is an instance of Pixel/],
  ])("case %#", (value, message) => {
    expect(() => codec.encode(value)).toThrow(message);
  });

  test("a cycle", () => {
    const customer = { orders: [] as unknown[] };
    customer.orders.push({ customer });
    expect(() => codec.encode({ customer })).toThrow(
      "value.customer.orders[0].customer refers back to value.customer",
    );
  });

  test("nesting past the limit", () => {
    expect(JSON.stringify(roundTrip(nested(1000)))).toBe(JSON.stringify(nested(1000)));
    expect(() => codec.encode(nested(1001))).toThrow(/ … .* is nested more than 1000 levels/);
    expect(() => codec.encode(nested(100_000))).toThrow("is nested more than 1000 levels");
  });

  test("but not the forms that add levels of their own, up to the limit", () => {
    let value: unknown = 1;
    for (let level = 0; level < 1000; level++) value = new Map([[1, value]]);
    expect(codec.encode(roundTrip(value))).toBe(codec.encode(value));
  });
});

test("reading an unregistered class or an unknown form says what to do", () => {
  const stored = codec.encode(new Point(1, 2));
  expect(() => new Codec(new TypeRegistry()).decode(stored)).toThrow(/"Point".*registerType/);
  expect(() => codec.decode('{"$":"Decimal"}')).toThrow(/"Decimal".*later version/);
  expect(() => codec.decode('{"$":"bytes","type":"Function","v":""}')).toThrow('"Function"');
});
