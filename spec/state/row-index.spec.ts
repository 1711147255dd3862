import fc from "fast-check";
import { RowIndex } from "../../lib/state/heap/row-index";
import { warmUp } from "../../lib/util/warm-up";
import { keyText } from "../../lib/values/keys/key-text";

const { mode } = warmUp;
afterEach(() => void (warmUp.mode = mode));

/** Few values, so that keys repeat, and among them those that are easily taken for each other. */
const part = fc.constantFrom<unknown>(
  ...[0, -0, 1, 1.5, NaN, 1n, "", "1", "NaN", "\0", "\0NaN", "\0null", '1"1', "a,b"],
  ...[null, undefined, true, [1], { a: 1 }, new Date(1), Symbol.iterator],
);
const key = fc.oneof(
  { weight: 3, arbitrary: fc.array(part, { maxLength: 2 }) },
  {
    weight: 3,
    arbitrary: fc
      .array(fc.tuple(fc.constantFrom("b", "a", "0"), part), { maxLength: 3 })
      .map(Object.fromEntries),
  },
  fc.constantFrom(0, 1, "1", "[1]", true, new Date(1)),
);

/** A key like this one, which notes the reading of its parts. */
function watched(key, reads) {
  if (typeof key !== "object" || key instanceof Date) return key;
  const copy = Array.isArray(key) ? [] : {};
  for (const name of Object.keys(key)) {
    const get = () => (reads.push(name), key[name]);
    Object.defineProperty(copy, name, { get, enumerable: true });
  }
  return copy;
}

/** Selects each key as a table does. A step with a divisor frees the rows that it divides. */
function trace(steps, warmUpMode) {
  warmUp.mode = warmUpMode;
  const [keys, free, log] = [[], [], []];
  const index = new RowIndex(keys);
  for (const step of steps) {
    if ("divisor" in step) {
      const gone = [...keys.keys()].filter(
        (row) => row % step.divisor === 0 && !free.includes(row),
      );
      index.removeAll((row) => gone.includes(row));
      free.push(...gone);
      continue;
    }
    let row;
    try {
      row = index.find(watched(step.key, log));
    } catch (error) {
      log.push(error.message);
      continue;
    }
    if (row === undefined) {
      keys[(row = free.pop() ?? keys.length)] = step.key;
      index.add(row);
    }
    expect(index.textOf(row)).toBe(keyText(step.key));
    log.push(row, index.keyAt(row));
  }
  return log;
}

test("tuples get the rows, keys, texts, errors and reads that their spelt keys get", () => {
  const step = fc.oneof(
    { weight: 30, arbitrary: fc.record({ key }) },
    fc.record({ divisor: fc.integer({ min: 1, max: 3 }) }),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 150, size: "max" }), (steps) => {
      const twice = [...steps, ...steps];
      expect(trace(twice, "normal")).toEqual(trace(twice, "off"));
    }),
    { numRuns: 40 },
  );
});

test("tells apart so many tuples that some share a hash", () => {
  warmUp.mode = "normal";
  const keys = [];
  const index = new RowIndex(keys);
  const keyOf = (row) => [row % 1000, Math.floor(row / 1000)];
  let mistaken = 0;
  for (let row = 0; row < 300_000; row++) {
    keys.push(keyOf(row));
    if (index.find(keys[row]) !== undefined) mistaken++;
    index.add(row);
  }
  expect(mistaken).toBe(0);
  expect(keys.every((_, row) => index.find(keyOf(row)) === row)).toBe(true);
});
