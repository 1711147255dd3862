import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import fc from "fast-check";
import { BatchReader } from "../../lib/exchange/batches/batch-reader";
import { BatchWriter } from "../../lib/exchange/batches/batch-writer";
import { frameHeader, FrameType, readFrames } from "../../lib/runners/flink/wire/frames";
import { decodeSection, encodeSection, Store } from "../../lib/runners/flink/wire/sections";
import { TotalKind } from "../../lib/runners/flink/wire/totals";
import { Codec } from "../../lib/values/codec/codec";
import { TypeRegistry } from "../../lib/values/type-registry";
import { projectRoot } from "../support/files";

class Point {
  x = 1;
}

const types = new TypeRegistry();
types.register(Point);
const codec = new Codec(types);
const address = { stage: 3, subtask: 1, parallelism: 2, sender: 0, senders: 4 };
const anyText = fc.string({
  unit: fc.oneof(fc.constantFrom("a", "é", "\ud83d", "\ude00", "\uffff", "\0")),
  maxLength: 20,
  size: "max",
});
const nearLimits = fc
  .tuple(
    fc.constantFrom(0, 2 ** 15, -(2 ** 15), 2 ** 31, -(2 ** 31)),
    fc.integer({ min: -1, max: 1 }),
  )
  .map(([limit, offset]) => limit + offset);

/** A function from batches to their events, with one reader for all of them. */
function replayer() {
  const events = [];
  const reader = new BatchReader(codec, (edge) => ({
    record: (value, timestamp) => events.push([edge, "record", value, timestamp]),
    watermark: (time) => events.push([edge, "watermark", time]),
    idle: (flag) => events.push([edge, "idle", flag]),
    end: () => events.push([edge, "end"]),
  }));
  return (batch) => {
    expect(reader.open(batch)).toEqual(address);
    while (reader.next());
    return events.splice(0);
  };
}

const eventsOf = replayer();

function batchOf(values) {
  const writer = new BatchWriter(address, codec);
  for (const value of values) writer.record(0, value, undefined);
  return writer.take();
}

const valuesOf = (batch) => eventsOf(batch).map((event) => event[2]);

describe("a batch", () => {
  test("gives back any events in order, also when the writer is used again", () => {
    const value = fc.anything({
      key: fc.oneof(fc.constantFrom("a", "b", "$", "__proto__", "toString", "1"), anyText),
      values: [
        anyText,
        fc.double(),
        fc.integer(),
        nearLimits,
        fc.constantFrom(null, undefined, true, false),
      ],
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
    });
    const edge = fc.nat(2);
    const time = fc.oneof(fc.maxSafeInteger(), nearLimits, fc.constantFrom(-0, 1e-20, Infinity));
    const timestamp = fc.option(time, { nil: undefined });
    const event = fc.oneof(
      { weight: 5, arbitrary: fc.tuple(edge, fc.constant("record"), value, timestamp) },
      fc.tuple(edge, fc.constant("watermark"), time),
      fc.tuple(edge, fc.constant("idle"), fc.boolean()),
      fc.tuple(edge, fc.constant("end")),
    );
    const writer = new BatchWriter(address, codec);
    fc.assert(
      fc.property(fc.array(event), (events) => {
        for (const [edge, kind, ...rest] of events) writer[kind](edge, ...rest);
        expect(codec.encode(eventsOf(writer.take()))).toBe(codec.encode(events));
        expect(writer.size).toBe(0);
      }),
      { numRuns: 300 },
    );
  });

  test("holds the field names of each shape once", () => {
    const orders = Array.from({ length: 100 }, (_, id) => ({ id, customer: { postcode: "N1" } }));
    const batch = batchOf(orders);
    expect(batch.toString("latin1").match(/customer|postcode/g)).toHaveLength(2);
    expect(valuesOf(batch)).toEqual(orders);
  });

  test.each([
    ["odd", ["2", "1", "", "a b", '"}', "\\", "\n\u2028", "\ud83d", "toString", "constructor"]],
    ["__proto__ among their", ["a", "__proto__"]],
    ["many", Array.from({ length: 101 }, (_, index) => `f${index}`)],
  ])("keeps common objects with %s field names", (_, names) => {
    const objects = Array.from({ length: 1200 }, (_, n) =>
      Object.fromEntries(names.map((name, index) => [name, index % 2 ? [n] : n / 2])),
    );
    expect(JSON.stringify(valuesOf(batchOf(objects)))).toBe(JSON.stringify(objects));
  });

  test("keeps strings of any length, and records that differ a little from the common ones", () => {
    const length = fc.oneof(fc.nat(20), fc.integer({ min: 120, max: 135 }), fc.nat(300));
    const text = fc.tuple(anyText, length).map(([part, size]) => "".padEnd(size, `${part}xyz`));
    const field = fc.oneof(text, fc.double(), fc.array(text, { maxLength: 3 }));
    const record = fc.oneof(
      fc.record({ a: field, b: field }),
      fc.record({ b: field, a: field }),
      fc.record({ a: field, b: field, c: field }, { requiredKeys: [] }),
      fc.record({ a: field, b: field }).map((fields) => Object.assign(new Point(), fields)),
    );
    const writer = new BatchWriter(address, codec);
    for (let count = 0; count < 1200; count++) writer.record(0, { a: count, b: count }, undefined);
    expect(valuesOf(writer.take()).at(-1)).toEqual({ a: 1199, b: 1199 });
    fc.assert(
      fc.property(fc.array(record), (records) => {
        for (const each of records) writer.record(0, each, undefined);
        expect(codec.encode(valuesOf(writer.take()))).toBe(codec.encode(records));
      }),
    );
  });

  test("keeps common objects where code generation is disallowed", () => {
    const path = (name) => JSON.stringify(join(projectRoot, "dist/exchange/batches", name));
    const program = `
      const writer = new (require(${path("batch-writer")}).BatchWriter)(${JSON.stringify(address)});
      for (let id = 0; id < 1200; id++) writer.record(0, { id });
      let sum = 0;
      const channel = { record: ({ id }) => (sum += id) };
      const reader = new (require(${path("batch-reader")}).BatchReader)(undefined, () => channel);
      for (reader.open(writer.take()); reader.next(); );
      process.stdout.write(String(sum));`;
    const args = ["--disallow-code-generation-from-strings", "-e", program];
    expect(execFileSync(process.execPath, args, { encoding: "utf8" })).toBe("719400");
  });

  test("keeps registered classes and deep values", () => {
    const deep = Array.from({ length: 100 }).reduce((inner) => ({ inner }), 0);
    const [first, second] = valuesOf(batchOf([{ at: new Point() }, deep]));
    expect(first.at).toBeInstanceOf(Point);
    expect(second).toEqual(deep);
  });

  test("takes more shapes than its table holds", () => {
    const objects = Array.from({ length: 70_000 }, (_, index) => ({ [`f${index}`]: index }));
    expect(JSON.stringify(valuesOf(batchOf([objects]))[0])).toBe(JSON.stringify(objects));
  });

  test("refuses what cannot be sent by its path, and stays readable", () => {
    class Secret {}
    const loop = { name: "loop", self: {} };
    loop.self = loop;
    const writer = new BatchWriter(address, codec);
    expect(() => writer.record(0, { id: "a", items: [new Secret()] }, 1)).toThrow(
      /value\.items\[0\].*registerType/,
    );
    expect(() => writer.record(0, loop, 1)).toThrow(/value\.self/);
    expect(() => writer.record(1, loop, 1)).toThrow(/value\.self/);
    writer.record(0, { id: "b" }, 2);
    expect(() => writer.record(1, loop, 1)).toThrow(/value\.self/);
    expect(eventsOf(writer.take())).toEqual([[0, "record", { id: "b" }, 2]]);
  });
});

test("frames survive any chunk boundaries", async () => {
  const frame = fc.record({
    type: fc.constantFrom(...Object.values(FrameType)),
    payload: fc.uint8Array({ maxLength: 30 }).map((bytes) => Buffer.from(bytes)),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(frame), fc.integer({ min: 1, max: 50 }), async (frames, size) => {
      const bytes = Buffer.concat(
        frames.flatMap((f) => [frameHeader(f.type, f.payload), f.payload]),
      );
      const chunks = [];
      for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size));
      const read = [];
      for await (const each of readFrames(Readable.from(chunks))) read.push(each);
      expect(read).toEqual(frames);
    }),
  );
});

describe("a section", () => {
  const roundTrip = (part) => Array.from(encodeSection(part), decodeSection);
  const header = { store: Store.KEYED, name: "totals", owner: 127, replaces: true };

  test("keeps any ids and values, and deletions", () => {
    const entry = fc.record({ id: anyText, value: fc.option(anyText, { nil: undefined }) });
    fc.assert(
      fc.property(fc.array(entry), (entries) => {
        expect(roundTrip({ ...header, entries })).toEqual([{ ...header, entries }]);
      }),
    );
  });

  test("is cut when it is large, and only its first part replaces", () => {
    const entries = ["a", "b", "c"].map((id) => ({ id, value: id.repeat(600_000) }));
    const parts = roundTrip({ ...header, entries });
    expect(parts.map((part) => part.replaces)).toEqual([true, false]);
    expect(parts.flatMap((part) => part.entries)).toEqual(entries);
  });
});

test.each([
  ["Frame", FrameType],
  ["Section", Store],
  ["StageCounts", TotalKind],
])("%s.java numbers its constants as TypeScript does", (name, constants) => {
  const source = readFileSync(
    join(projectRoot, `lib/runners/flink/java/distributary/${name}.java`),
    "utf8",
  );
  const names = /enum \w+ \{([^}]*)\}/.exec(source)[1].match(/\b[A-Z]{3,}\b/g);
  expect(Object.fromEntries(names.map((each, index) => [each, index]))).toEqual(constants);
});
