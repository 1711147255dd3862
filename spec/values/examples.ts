import { inspect } from "node:util";
import fc from "fast-check";
import { TypeRegistry } from "../../lib/values/type-registry";

export class Point {
  constructor(
    public x: unknown,
    public y: unknown,
  ) {}
}
export class Tally extends Map {
  unit = "kg";
}
export class Route extends Array {}
export class Rejection extends RangeError {
  code = 7;
}
export class Stranger {
  id = 1;
}

export function registry() {
  const types = new TypeRegistry();
  for (const type of [Point, Tally, Route, Rejection]) types.register(type);
  return types;
}

export const anything = fc.anything({
  key: fc.oneof(fc.string(), fc.constantFrom("$", "v", "__proto__", "constructor", "toJSON", "0")),
  withBigInt: true,
  withBoxedValues: true,
  withDate: true,
  withMap: true,
  withNullPrototype: true,
  withObjectString: true,
  withSet: true,
  withSparseArray: true,
  withTypedArray: true,
  withUnicodeString: true,
});

/** Shows all that `toEqual` overlooks: order, holes, classes, -0 and unlisted properties. */
export function exactly(value) {
  const unlimited = { depth: null, maxArrayLength: null, maxStringLength: null };
  const showHidden = !ArrayBuffer.isView(value); // It would show the whole buffer behind a view.
  return inspect(value, { ...unlimited, showHidden, customInspect: false });
}

export function nested(depth) {
  let value: unknown = 1;
  for (let level = 0; level < depth; level++) value = level % 2 ? [value] : { inner: value };
  return value;
}

/** Values that fast-check does not make, or seldom. */
export const awkwardValues: [string, unknown][] = Object.entries({
  "numbers that JSON lacks": [-0, NaN, Infinity, -Infinity, 2n ** 80n, undefined],
  "lone surrogates and line ends": { "\ud800": "\udc00 \n\r\u2028\u2029\0" },
  "a property named __proto__": JSON.parse('{"__proto__": {"admin": true}, "a": 1}'),
  "a __proto__ that needs a tag": { ["__proto__"]: new Date(5) },
  "an object that looks like a tag": { $: "undefined", v: [{ $: 1n }] },
  "a huge sparse array": Object.assign(new Array(2 ** 32 - 1), { 7: undefined, 99_999: [1] }),
  "a regular expression's match": /(?<word>b+)/.exec("abbc"),
  "a regular expression": Object.assign(/a\/b/giu, { lastIndex: 2 }),
  "an invalid date": new Date(NaN),
  "a boxed bigint": Object(5n),
  "a Buffer": Buffer.from("bytes"),
  "a view on part of a buffer": new Uint16Array([1, 2, 3, 4]).subarray(1, 3),
  "other binary data": [new Uint8Array([9]).buffer, new DataView(new ArrayBuffer(2))],
  "64-bit arrays": [new BigInt64Array([-1n]), new Float64Array([-0, NaN])],
  "an error with a cause": Object.assign(new TypeError("no", { cause: [1n] }), { code: "E" }),
  "an AggregateError": new AggregateError([new Error("one")], "several"),
  "a registered class": new Point(new Point(1, -0), new Map([[{ a: 1 }, new Set([[2]])]])),
  "a registered class with a field named $": Object.assign(new Point(1, 2), { $: 3 }),
  "a registered Map": new Tally([["a", [1]]]),
  "a registered Array": Route.from([{ stop: 1 }, 2]),
  "a registered error": new Rejection("too heavy"),
});
