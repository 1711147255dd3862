import { OutputTag } from "distributary";
import { byTs, environment, failureOf, stamped } from "../support/jobs";

// After some thousands of records, copiers run on code that was compiled for them.
// Each case makes the same trouble at the first record and at a late one.

const LATE = 6000;
const tag = new OutputTag("tag");
const boom = () => {
  throw new RangeError("boom");
};
const promise = () => Promise.resolve(true);

/** `act` gives the usual result, but calls the troublemaker for the odd record. */
const operators = {
  map: (stream, act) => stream.map((value) => act(value, value)),
  filter: (stream, act) => stream.filter((value) => act(value, true)),
  flatMap: (stream, act) => stream.flatMap((value) => act(value, [value])),
  split: (stream, act) => stream.split({ all: (value) => act(value, true) }).all,
  keyBy: (stream, act) => stream.keyBy((value) => act(value, "key")).map((value) => value),
  "keyBy with many keys": (stream, act) =>
    stream.keyBy((value) => act(value, value.id)).map((value) => value),
  process: (stream, act) => stream.process((value, _ctx, out) => act(value, out.collect(value))),
  timestamps: (stream, act) =>
    stream.assignTimestampsAndWatermarks(byTs().withTimestampAssigner((value) => act(value, 1))),
  sink: (stream, act) => (stream.addSink((value) => act(value, undefined)), stream),
};
const troubles = {
  throws: boom,
  rejects: () => Promise.reject(new RangeError("boom")),
  "returns a promise": promise,
  "returns NaN": () => NaN,
};

async function outcomeOf(declare, trouble, before) {
  const { env } = environment();
  const records = [
    ...Array.from({ length: before }, (_, id) => ({ odd: false, id })),
    { odd: true },
  ];
  const act = (value, usual) => (value.odd ? trouble() : usual);
  const received = stamped(declare(env.fromData(records), act));
  return env.execute().then(
    () => received.slice(before),
    ({ message, record, key }) => ({ message: message.replace(/ \(.*?\d\):/, ":"), record, key }),
  );
}

describe.each(Object.entries(operators))("a busy %s", (_name, declare) => {
  test.each(Object.entries(troubles))("acts as a new one when it %s", async (_how, trouble) => {
    const early = await outcomeOf(declare, trouble, 0);
    if (trouble === boom) expect(early.message).toMatch(/on the record { odd: true }.*: boom$/);
    expect(await outcomeOf(declare, trouble, LATE)).toEqual(early);
  });
});

test("a busy function that emits after it has returned fails the job", async () => {
  const { env } = environment();
  let kept;
  const numbers = env.fromSequence(0, LATE);
  numbers.process((n, _ctx, out) => (kept = out).collect(n)).addSink(() => {});
  numbers.addSink((n) => void (n === LATE && kept.collect("stray")));
  expect((await failureOf(env.execute())).message).toMatch(/'stray'|"stray"/);
});

test("busy branches do not see each other's changes, also in records of a new shape", async () => {
  const usual = (n) => ({ n, inner: { list: [{ n }] } });
  const unusual = [
    { n: 0, inner: { list: [{ n: 0 }], extra: new Date(5) } },
    { inner: { list: [{ n: 0 }] }, n: 0 },
    { n: new Map([[1, { a: 1 }]]), inner: { list: [{ n: new Set([1n]) }, undefined, null] } },
    { n: 0, inner: { list: [{ n: 0, '"];throw 1;//': 1 }] } },
  ];
  const records = Array.from({ length: LATE }, (_, n) => usual(n));
  for (let round = 0; round < 500; round++) records.push(...unusual);
  const expected = records.map(({ inner }) => inner.list.length);
  const spoil = ({ inner }) => void inner.list.push((inner.list[0].n = -1));
  const { env } = environment();
  const main = env
    .fromData(records)
    .keyBy(() => 0)
    .process((record, ctx, out) => {
      out.collect(record);
      ctx.output(tag, record);
      spoil(record);
    });
  main.addSink(spoil);
  const [kept, side] = [stamped(main), stamped(main.getSideOutput(tag))];
  await env.execute();
  for (const received of [kept, side]) expect(received.map(({ value }) => value)).toEqual(records);
  expect(records.map(({ inner }) => inner.list.length)).toEqual(expected);
});

describe("a busy function that only reads", () => {
  /** One object, changed for each record. Late in the stream, its field becomes an object too. */
  function changingRecords(env) {
    const part = { n: 0 };
    const record = { field: 0 };
    return env.fromSequence(0, 2 * LATE - 1).map((n) => {
      part.n = n;
      record.field = n < LATE ? n : part;
      return record;
    });
  }
  const expected = Array.from({ length: 2 * LATE }, (_, n) => (n < LATE ? n : { n }));

  test("keeps what it took as it was, also when that becomes an object", async () => {
    const { env } = environment();
    const kept = [];
    changingRecords(env).addSink((record) => void kept.push(record.field));
    await env.execute();
    expect(kept).toEqual(expected);
  });

  test("sees each record as it was, in a sink that makes the others wait", async () => {
    const { env } = environment();
    const kept = [];
    changingRecords(env).addSink((record) =>
      kept.push(record.field) % 100 === 0 ? Promise.resolve() : undefined,
    );
    await env.execute();
    expect(kept).toEqual(expected);
  });

  test("passes on records that its readers may keep and change", async () => {
    const { env } = environment();
    const main = changingRecords(env).process((record, ctx, out) => {
      out.collect(record);
      ctx.output(tag, record.field);
    });
    main.addSink((record) => void (record.field = "spoilt"));
    const [whole, fields] = [stamped(main), stamped(main.getSideOutput(tag))];
    await env.execute();
    expect(whole.map(({ value }) => value.field)).toEqual(expected);
    expect(fields.map(({ value }) => value)).toEqual(expected);
  });
});
