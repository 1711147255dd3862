import fc from "fast-check";
import { jsonLinesEncoder } from "../../lib/formats/json/json-lines-encoder";
import { warmUp } from "../../lib/util/warm-up";

const { mode } = warmUp;
afterEach(() => void (warmUp.mode = mode));

const unit = fc.constantFrom(
  ...'ab"\\\n\0\x7f\x80é\u07ff\u0800€\ud7ff\uffff😀',
  "\ud800",
  "\udc00",
);
const text = fc.oneof(
  fc.string(),
  fc.string({ unit }),
  fc.tuple(unit, fc.constantFrom(96, 97, 200)).map(([one, count]) => one.repeat(count)),
);
const number = fc.oneof(
  fc.double(),
  fc.integer(),
  fc.maxSafeInteger(),
  fc
    .tuple(fc.integer({ min: -1e6, max: 1e6 }), fc.nat(12), fc.constantFrom(-1, 0, 1))
    .map(([digits, zeros, step]) => digits * 10 ** zeros + step),
  fc.constantFrom(-0, 1e9, 1e9 - 1, 2 ** 53 - 1, 2 ** 53, 9_007_198_999_999_999),
);
const name = fc.oneof(fc.constantFrom("a", "b", "2", "1", "__proto__", "toJSON"), text);

// A recipe makes a value whose getters and `toJSON` note their calls.
const { recipe } = fc.letrec<{ recipe: (calls) => unknown }>((tie) => {
  const leaf = fc
    .oneof(
      { weight: 8, arbitrary: text },
      { weight: 8, arbitrary: number },
      { weight: 4, arbitrary: fc.constantFrom(true, false, null, undefined, new Date(0)) },
      fc.constantFrom(1n, new Map(), Math.abs, Object(1)),
    )
    .map((value) => () => value);
  const base = fc.constantFrom(
    () => ({}),
    () => ({}),
    () => Object.create(null),
    () => Object.create({ inherited: 1 }),
  );
  const object = fc.tuple(base, fc.array(fc.tuple(name, tie("recipe")), { maxLength: 4 })).map(
    ([make, fields]) =>
      (calls) =>
        withGetters(make(), fields, calls),
  );
  const array = fc
    .array(tie("recipe"), { maxLength: 3 })
    .map((items) => (calls) => withGetters([], items.entries(), calls));
  const converted = fc
    .tuple(fc.oneof(object, array), tie("recipe"))
    .map(([make, result]) => (calls) => {
      const value = (key) => (calls.push(["toJSON", key]), result(calls));
      return Object.defineProperty(make(calls), "toJSON", { value, enumerable: false });
    });
  return { recipe: fc.oneof({ maxDepth: 3 }, leaf, object, object, array, converted) };
});

function withGetters(target, fields, calls) {
  for (const [key, make] of fields) {
    const get = () => (calls.push(key), make(calls));
    Object.defineProperty(target, key, { get, enumerable: true, configurable: true });
  }
  return target;
}

/** Drives an encoder as a file does. */
function written(recipes, room, warmUpMode) {
  warmUp.mode = warmUpMode;
  const format = jsonLinesEncoder(false);
  const file = format.beginFile();
  const [calls, chunks] = [[], []];
  const take = () => chunks.push(Buffer.from(file.take(false)));
  for (const make of recipes) {
    try {
      const row = format.encode(make(calls));
      calls.push(format.sizeOf(row));
      if (file.offer(row)) continue;
      take();
      file.add(row, room);
    } catch (error) {
      calls.push(error.message);
    }
  }
  take();
  return { calls, bytes: Buffer.concat(chunks).toString("latin1") };
}

test("lines that are written in place have the bytes, errors and calls of the others", () => {
  fc.assert(
    fc.property(fc.array(recipe), fc.nat(500), (recipes, room) => {
      expect(written(recipes, room, "normal")).toEqual(written(recipes, room, "off"));
    }),
    { numRuns: 300 },
  );
});

test("a line may be longer than the buffer", () => {
  const values = ["a", Array(50_000).fill("é"), "b", "€".repeat(100_000), "c", "d"];
  const recipes = values.map((value) => () => value);
  expect(written(recipes, Infinity, "normal")).toEqual(written(recipes, Infinity, "off"));
});
