import { EventTimeSessionWindows, OutputTag, SlidingEventTimeWindows } from "distributary";
import fc from "fast-check";
import { byTs, environment, nextTurn, stamped } from "../support/jobs";

test("a one-pass split equals one filter for each branch", async () => {
  const divisors = fc.array(fc.integer({ min: 1, max: 6 }), { maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(fc.array(fc.nat(100)), divisors, async (values, list) => {
      const tests = list.map((divisor) => (n) => n % divisor === 0);
      const noneBefore = (index, n) => !tests.slice(0, index).some((accepts) => accepts(n));
      const { env } = environment();
      const split = await env.executeAndCollect(env.fromData(values).split({ ...tests }));

      const numbers = env.fromData(values);
      const filtered = await env.executeAndCollect({
        ...tests.map((accepts, index) => numbers.filter((n) => accepts(n) && noneBefore(index, n))),
        rest: numbers.filter((n) => noneBefore(tests.length, n)),
      });
      expect(split).toEqual(filtered);
    }),
  );
});

test("no branch can observe another's changes to a record", async () => {
  const tag = new OutputTag("side");
  const spoil = (record) => {
    record.nested.list.push("spoiled");
    record.when.setTime(0);
    record.seen.add("spoiled");
    return record;
  };
  const pristine = (id) => ({
    id,
    nested: { list: [id] },
    when: new Date(1000 + id),
    seen: new Set([id]),
  });
  // Each step passes the record on as it came, and gives one that changes it every chance to be seen.
  const steps = {
    filter: (stream) => stream.filter(() => true),
    split: (stream) => stream.split({ all: () => true }).all,
    union: (stream) => stream.union(stream.filter(() => false)),
    timestamps: (stream) =>
      stream.assignTimestampsAndWatermarks(byTs().withTimestampAssigner(({ id }) => id)),
    map: (stream) => stream.map((record) => record),
    changeAfterEmitting: (stream) =>
      stream.process((record, _ctx, out) => (out.collect(record), void spoil(record))),
    sideOutput: (stream) =>
      stream
        .process((record, ctx) => (ctx.output(tag, record), void spoil(record)))
        .getSideOutput(tag),
    spoilerFirst: (stream) => (stream.map(spoil), stream),
    spoilingSink: (stream) => (stream.addSink(spoil), stream),
    spoilerBehindFilter: (stream) => (stream.filter(() => true).map(spoil), stream),
  };
  const branch = fc.record({
    parent: fc.nat(),
    step: fc.constantFrom(...Object.keys(steps)),
    isRead: fc.boolean(),
  });

  await fc.assert(
    fc.asyncProperty(
      fc.array(branch, { maxLength: 10 }),
      fc.boolean(),
      async (branches, isFresh) => {
        const { env } = environment();
        const input = [1, 2].map(pristine);
        const streams = [isFresh ? env.fromIterable(() => input) : env.fromData(input)];
        const outputs = [];
        for (const { parent, step, isRead } of branches) {
          streams.push(steps[step](streams[parent % streams.length]));
          if (isRead) outputs.push(stamped(streams.at(-1)));
        }
        outputs.push(stamped(streams.at(-1)));
        if (branches.length % 2) streams[0].addSink(spoil);
        await env.execute();

        for (const output of outputs)
          expect(output.map(({ value }) => value)).toEqual([1, 2].map(pristine));
        expect(input).toEqual([1, 2].map(pristine));
      },
    ),
    { numRuns: 300 },
  );
});

/** A bounded source that hands over its splits in batches of the given sizes, some of them late. */
function batchedSource(splits, batches) {
  let reads = 0;
  const openSplit = (id, position) => ({
    read() {
      const { size, waits } = batches[reads++ % batches.length];
      const from = position;
      const records = splits[id].slice(from, (position += size));
      const batch =
        from >= splits[id].length ? undefined : { records, positionAfter: (count) => from + count };
      return waits ? nextTurn().then(() => batch) : batch;
    },
  });
  const listSplits = () => splits.map((_, index) => ({ id: String(index), start: 0 }));
  return { bounded: true, open: () => ({ listSplits, openSplit }) };
}

test("batch sizes and the timing of reads never change a result", async () => {
  const late = new OutputTag("late");
  const event = fc.record({ key: fc.constantFrom("a", "b"), ts: fc.nat(80) });
  const splits = fc.array(fc.array(event, { maxLength: 12 }), { maxLength: 3 });
  const batches = fc
    .array(fc.record({ size: fc.nat(5), waits: fc.boolean() }), { maxLength: 5 })
    .map((list) => [...list, { size: 1, waits: false }]);

  async function run(left, right, batching) {
    const { env } = environment();
    const first = env.fromSource(batchedSource(left, batching), byTs(5));
    const second = env
      .fromSource(batchedSource(right, batching))
      .assignTimestampsAndWatermarks(byTs(5));
    const all = first.union(second);
    const windows = [SlidingEventTimeWindows.of(20, 10), EventTimeSessionWindows.withGap(6)].map(
      (assigner) =>
        all
          .keyBy(({ key }) => key)
          .window(assigner)
          .sideOutputLateData(late)
          .process((_key, _ctx, events, out) => out.collect(events)),
    );
    const outputs = [all, ...windows, ...windows.map((stream) => stream.getSideOutput(late))].map(
      stamped,
    );
    await env.execute();
    return outputs;
  }

  await fc.assert(
    fc.asyncProperty(splits, splits, batches, async (left, right, batching) => {
      const outputs = await run(left, right, batching);
      expect(outputs).toEqual(await run(left, right, [{ size: 100, waits: false }]));
      expect(outputs[0]).toHaveLength([...left, ...right].flat().length);
    }),
  );
});
