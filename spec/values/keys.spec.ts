import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { Codec } from "../../lib/values/codec/codec";
import { KEY_GROUPS, keyGroupOf } from "../../lib/values/keys/key-groups";
import { keyText } from "../../lib/values/keys/key-text";
import { KeyMap } from "../../lib/values/keys/key-map";
import { anything, Point, registry, Stranger } from "./examples";

/** From a small world, so that equal keys and near misses are common. */
const { key } = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(1, 1n, "1", "", ",", '1"1', "[1]", "null", null, undefined, true, NaN),
    fc.array(tie("key"), { maxLength: 2 }).map((list) => [...list]),
    fc.dictionary(fc.constantFrom("a", "b"), tie("key")).map((fields) => ({ ...fields })),
  ),
}));

describe("keyText", () => {
  test("is equal exactly for equal keys", () => {
    const keys = fc.sample(key, 300).map((value) => ({ value, text: keyText(value) }));
    const wrong = keys.flatMap((a) =>
      keys.filter((b) => (a.text === b.text) !== isDeepStrictEqual(a.value, b.value)),
    );
    expect(wrong).toEqual([]);
  });

  test("is the same after a key was stored", () => {
    const codec = new Codec(registry());
    const short = anything.filter((value) => !codec.encode(value).includes('"length"'));
    fc.assert(
      fc.property(short, (value) => keyText(codec.decode(codec.encode(value))) === keyText(value)),
    );
  });

  const letters = [..."abcdefghijkl"].map((name) => [name, 1]);
  test.each([
    [
      { a: 1, b: 2, c: 3 },
      { c: 3, a: 1, b: 2 },
    ],
    [Object.fromEntries(letters), Object.fromEntries(letters.toReversed())],
    [[0], [-0]],
    [new Date(5), new Date(5)],
    [new Set([1, [2]]), new Set([[2], 1])],
    [new Map(Object.entries({ a: 1, b: 2 })), new Map(Object.entries({ b: 2, a: 1 }))],
    [new Stranger(), new Stranger()],
  ])("equates %p and %p", (a, b) => {
    expect(keyText(a)).toBe(keyText(b));
    expect(keyGroupOf(a, KEY_GROUPS)).toBe(keyGroupOf(b, KEY_GROUPS));
  });

  test("tells types and classes apart", () => {
    const keys = [
      ...[5, 5n, "5", new Date(5), [5], new Set([5]), { 0: 5 }, Object(5), /5/, new Error("5")],
      ...[Buffer.of(5), Buffer.of(6), new Point(1, 2), new Point(2, 1), { x: 1, y: 2 }],
    ];
    expect(new Set(keys.map((each) => keyText(each))).size).toBe(keys.length);
  });

  test("refuses what has no value to compare", () => {
    class Id {
      #value = 1;
      get = () => this.#value;
    }
    const cyclic: unknown[] = [];
    cyclic.push({ cyclic });
    expect(() => keyText([1, () => 1])).toThrow("key[1] is a function");
    expect(() => keyText({ id: new Id() })).toThrow(/key\.id is .*"Id".*private member #value/);
    expect(() => keyText(Promise.resolve())).toThrow("inner state of a Promise");
    expect(() => keyText(new URL("file:///a"))).toThrow('"URL"');
    expect(() => keyText(cyclic)).toThrow("key[0].cyclic refers back to key");
  });
});

describe("keyGroupOf", () => {
  test("never changes, since checkpoints are laid out by it", () => {
    const keys = [
      "",
      "ann",
      0,
      -0,
      -7,
      2 ** 40,
      0.5,
      1n,
      true,
      ["ann", 3],
      { b: 1, a: new Date(2) },
    ];
    expect(keys.map((value) => keyGroupOf(value, KEY_GROUPS))).toEqual([
      5, 114, 0, 0, 118, 77, 50, 10, 48, 65, 61,
    ]);
  });

  test("is that of its text for a tuple", () => {
    const part = fc.oneof(key, fc.integer(), fc.maxSafeInteger(), fc.double(), fc.string());
    fc.assert(
      fc.property(fc.array(part), (tuple) => {
        expect(keyGroupOf(tuple, 2 ** 31)).toBe(keyGroupOf(keyText(tuple), 2 ** 31));
      }),
    );
  });

  test.each([
    ["integers", (n) => n],
    ["whole minutes", (n) => 1_700_000_040_000 + n * 60_000],
    ["multiples of 2^32", (n) => n * 2 ** 32],
    ["fractions", (n) => n / 1024],
    ["names", (n) => `user-${n}`],
    ["tuples", (n) => [n % 100, Math.floor(n / 100)]],
  ])("spreads %s evenly", (_, keyAt) => {
    const sizes = new Array(KEY_GROUPS).fill(0);
    for (let n = 0; n < 200 * KEY_GROUPS; n++) sizes[keyGroupOf(keyAt(n), KEY_GROUPS)]++;
    expect(sizes.filter((size) => !(size > 140 && size < 260))).toEqual([]);
  });
});

describe("KeyMap", () => {
  test("behaves as a list of entries that is searched by value", () => {
    const steps = fc.array(fc.tuple(fc.constantFrom("set", "set", "delete"), key), {
      size: "medium",
    });
    fc.assert(
      fc.property(steps, (operations) => {
        const map = new KeyMap();
        const model: [unknown, number][] = [];
        operations.forEach(([operation, value], step) => {
          const at = model.findIndex(([other]) => isDeepStrictEqual(other, value));
          expect([map.has(value), map.get(value)]).toEqual([at >= 0, model[at]?.[1]]);
          if (operation === "set") {
            map.set(value, step);
            model[at >= 0 ? at : model.length] = [value, step];
          } else {
            expect(map.delete(value)).toBe(at >= 0);
            if (at >= 0) model.splice(at, 1);
          }
        });
        const visited: unknown[] = [];
        map.forEach((value, name) => visited.push([name, value]));
        expect([[...map], visited, map.size]).toEqual([model, model, model.length]);
        expect([...map.keys()]).toEqual(model.map(([name]) => name));
        expect([...map.values()]).toEqual(model.map(([, value]) => value));
      }),
    );
  });

  test("a string never collides with a composite key", () => {
    const map = new KeyMap<unknown, number>([[["a"], 1]]);
    expect(map.has(keyText(["a"]))).toBe(false);
  });

  test("an entry stays put when its key object changes", () => {
    const changing = [1];
    const map = new KeyMap([[changing, "one"]]);
    changing[0] = 2;
    expect([map.get([1]), map.get([2])]).toEqual(["one", undefined]);
  });

  test("clear forgets composite keys too", () => {
    const map = new KeyMap([[[1], "one"]]);
    map.clear();
    expect([map.size, map.has([1])]).toEqual([0, false]);
  });
});
