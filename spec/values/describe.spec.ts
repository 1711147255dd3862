import { inspect } from "node:util";
import fc from "fast-check";
import { describe as show, messageOf } from "../../lib/util/describe";
import { isThenable } from "../../lib/util/promises";
import { anything } from "./examples";

const fail = () => {
  throw new Error("No.");
};

test.each([
  ["a\nb\u001b[2J\u009b\u202e", '"a\\nb\\u001b[2J\\u009b\\u202e"'],
  [{ id: 1n, tags: new Set(["a"]) }, "{ id: 1n, tags: Set(1) { 'a' } }"],
  [undefined, "undefined"],
  [{ [inspect.custom]: fail }, "[object that cannot be shown]"],
  [new RangeError("two\nlines"), "RangeError: two lines"],
  [{ error: new Error("inner"), id: 1 }, "{ error: Error: inner, id: 1 }"],
])("describe shows case %#", (value, text) => {
  expect(show(value)).toBe(text);
});

test("a description is one short line of printable text", () => {
  const long = fc.string({ unit: "binary", minLength: 100, maxLength: 500 });
  fc.assert(
    fc.property(fc.oneof(anything, long), (value) => {
      expect(show(value)).toMatch(/^[^\p{Cc}\p{Cs}\u2028\u2029]{1,300}$/u);
    }),
  );
  expect(show("x".repeat(1000))).toMatch(/x…$/);
});

test("messageOf copes with whatever is thrown", () => {
  const refused = new AggregateError([new Error("on IPv4"), new Error("on IPv6")]);
  const thrown = [new Error("boom"), "text", null, { code: 7 }, refused];
  expect(thrown.map(messageOf)).toEqual([
    "boom",
    "text",
    "null",
    "{ code: 7 }",
    "on IPv4; on IPv6",
  ]);
  expect(messageOf(Object.defineProperty({}, "message", { get: fail }))).toBe("{}");
});

test("isThenable goes by a then method", () => {
  const values = [Promise.resolve(), { then() {} }, { then: 1 }, null, undefined, "then"];
  expect(values.map(isThenable)).toEqual([true, true, false, false, false, false]);
});
