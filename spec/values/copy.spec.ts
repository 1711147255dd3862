import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { types } from "node:util";
import fc from "fast-check";
import { createCopier, createCopierFinder } from "../../lib/values/copy/copier";
import { anything, awkwardValues, exactly, nested, Point, registry, Stranger } from "./examples";

/** Enough for code to be generated three levels down. */
const WARM = 1100;

function copierThatHasSeen(...records) {
  const copy = createCopier(registry());
  for (let round = 0; round < WARM; round++) records.forEach((record) => copy(record));
  return copy;
}

function objectsIn(value): unknown[] {
  if (typeof value !== "object" || value === null) return [];
  if (ArrayBuffer.isView(value)) return Buffer.isBuffer(value) ? [value] : [value, value.buffer];
  const members = types.isMap(value) || types.isSet(value) ? [...value.entries()].flat() : [];
  return [value, ...[...Object.values(value), ...members].flatMap(objectsIn)];
}

function expectCopy(copy, value) {
  const result = copy(value);
  expect(exactly(result)).toBe(exactly(value));
  const originals = new Set(objectsIn(value));
  expect(objectsIn(result).filter((part) => originals.has(part))).toEqual([]);
}

test("a copy of anything is exact and shares nothing, whatever was copied before", () => {
  const copy = createCopier(registry());
  fc.assert(
    fc.property(anything, (value) => expectCopy(copy, value)),
    { numRuns: 1000 },
  );
});

test("generated code is exact for the shapes that it knows, and for others", () => {
  const field = fc.oneof(fc.nat(), fc.constantFrom(null, undefined, [1], [{ a: 1 }], { b: [] }));
  const record = fc.oneof(
    fc.dictionary(fc.constantFrom("a", "b", "x", "y"), field),
    fc.tuple(field, field).map(([x, y]) => new Point(x, y)),
    fc.sparseArray(field, { maxLength: 3 }),
  );
  fc.assert(
    fc.property(fc.array(record, { maxLength: 4 }), fc.array(record), (seen, others) => {
      const copy = copierThatHasSeen(...seen);
      for (const value of [...seen, ...others]) expectCopy(copy, value);
    }),
    { numRuns: 40 },
  );
});

test.each(awkwardValues)("%s is copied exactly, cold and warm", (_, value) => {
  expectCopy(createCopier(registry()), value);
  expectCopy(copierThatHasSeen({}, [1], { a: 1 }), value);
  if (!types.isNativeError(value)) expectCopy(copierThatHasSeen(value), value);
});

test("a known shape may gain, lose or reorder properties, or change its class", () => {
  const copy = copierThatHasSeen({ x: 1, y: 2 });
  expectCopy(copy, { x: 1, y: 2, z: 3 });
  expectCopy(copy, { x: 1 });
  expectCopy(copy, { y: 2, x: 1 });
  expectCopy(copy, { x: { deep: [1] }, y: undefined });
  expectCopy(copy, new Point(1, 2));
  expectCopy(copy, Object.assign(Object.create(null), { x: 1, y: 2 }));
});

test("a copier found for one value copies it exactly, whatever was copied before", () => {
  const copierOf = createCopierFinder(registry());
  const known = [
    { a: 1, '"];throw 1;//': "b" },
    new Point(1, 2),
    Object.assign(Object.create(null), { a: 1 }),
  ];
  for (let round = 0; round < WARM; round++) known.forEach((value) => copierOf(value)(value));
  const withField = (value) =>
    known.map((shape) => Object.assign(copierOf(shape)(shape), { [Object.keys(shape)[0]]: value }));
  fc.assert(
    fc.property(anything, (part) => {
      for (const value of [part, ...withField(part)]) {
        const copy = copierOf(value)(value);
        expect(exactly(copy)).toEqual(exactly(value));
        expect(objectsIn(copy).filter((each) => objectsIn(value).includes(each))).toEqual([]);
      }
    }),
  );
});

test("property names never run as code", () => {
  const names = ['"+fail()+"', "'+fail()+'", "${fail()}", "\\", "*/", "\n", "\u2028", "", "value"];
  const record = Object.fromEntries(names.map((name) => [name, { [name]: name }]));
  const instance = Object.assign(new Point(1, 2), record);
  const copy = copierThatHasSeen(record, instance);
  expectCopy(copy, record);
  expectCopy(copy, instance);
});

test("code is generated only for a busy edge, and only so often", () => {
  const generate = jest.spyOn(globalThis, "Function");
  try {
    const copy = createCopier(registry());
    for (let id = 0; id < 200; id++) copy({ id });
    expect(generate).toHaveBeenCalledTimes(0);
    for (let id = 0; id < 200; id++) copy({ id });
    expect(generate).toHaveBeenCalledTimes(1);
    for (let id = 0; id < 20_000; id++) copy({ [`field${id % 5000}`]: id });
    expect(generate).toHaveBeenCalledTimes(1);
  } finally {
    generate.mockRestore();
  }
});

test("copying works where code generation is disallowed", () => {
  const script = `
    const { TypeRegistry } = require("./type-registry");
    const copy = require("./copy/copier").createCopier(new TypeRegistry());
    let record = { count: [0] };
    for (let i = 0; i < 5000; i++) (record = copy(record)).count[0]++;
    console.log(JSON.stringify(record));`;
  const args = ["--disallow-code-generation-from-strings", "-e", script];
  const cwd = join(__dirname, "../../dist/values");
  expect(String(execFileSync(process.execPath, args, { cwd })).trim()).toBe('{"count":[5000]}');
});

test("functions and instances of other classes pass by reference", () => {
  class Secretive extends Error {
    #code = 1;
    code = () => this.#code;
  }
  const parts = [new Stranger(), () => 1, new URL("file:///a"), new WeakMap(), new Secretive()];
  const copy = copierThatHasSeen({ id: 1 }, parts);
  copy(parts).forEach((part, index) => expect(part).toBe(parts[index]));
  expect(copy(parts[0])).toBe(parts[0]);
});

test("a setter of a registered class does not run", () => {
  class Guarded {
    set size(_) {
      throw new Error("The setter ran.");
    }
  }
  const known = registry();
  known.register(Guarded);
  const copy = createCopier(known);
  const record = Object.defineProperty(new Guarded(), "size", { value: 3, enumerable: true });
  for (let round = 0; round < WARM; round++) expect(copy(record).size).toBe(3);
});

test("a copy of a frozen record can be changed", () => {
  const record = Object.freeze({ tags: Object.freeze(["a"]) });
  for (const copy of [createCopier(registry()), copierThatHasSeen(record)]) {
    expect([copy(record), copy(record).tags].map(Object.isFrozen)).toEqual([false, false]);
  }
});

test("a cycle or endless nesting is refused with its path", () => {
  const record = { next: { next: [] as unknown[] } };
  const copy = copierThatHasSeen(record);
  record.next.next.push(record.next);
  expect(() => copy(record)).toThrow("record.next.next[0] refers back to record.next");
  expect(JSON.stringify(copy(nested(1000)))).toBe(JSON.stringify(nested(1000)));
  expect(() => copy(nested(1001))).toThrow("is nested more than 1000 levels deep");
});
