// Random jobs for properties to run. A job is made of unruly but legal functions: they keep, change
// and reuse objects, share a variable, and emit getters, frozen objects and changing shapes.
// Each of their calls goes into a trace, so two runs can be compared call by call.

import {
  EventTimeSessionWindows,
  KeyedProcessFunction,
  ListStateDescriptor,
  OutputTag,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "distributary";
import { dice } from "../support/dice";
import { byTs } from "../support/jobs";

/** Records with a `key`, a time `ts` that is a little out of order, and a number `n`. */
export function randomRecords(seed, count) {
  const roll = dice(seed);
  const common = { region: "north", tags: ["a", { deep: 1 }] };
  const shapeChangesAt = roll(count);
  return Array.from({ length: count }, (_, index) => {
    const delay = roll(40) === 0 ? roll(400) : roll(20);
    const record = { key: `k${roll(7)}`, ts: 1000 + index * 3 - delay, n: roll(100) };
    if (index >= shapeChangesAt) return { extra: [index, { on: true }], ...record };
    if (roll(10) === 0) return Object.freeze({ ...record, common });
    return roll(2) === 0 ? { ...record, common, again: common } : record;
  });
}

class Unregistered {}

const byKey = ({ key }) => key;

/** Each adds operators to a stream, and returns the streams that later steps may read. */
const STEPS = {
  change: (stream, { see, shared }) => [
    stream.map((record) => {
      see(record).n = (record.n + shared.count++) % 1000;
      if (record.common) record.common.tags[1].deep++;
      return record;
    }),
  ],

  keep(stream, { see }) {
    let kept;
    return [
      stream.map((record) => {
        if (kept) see(kept).n++;
        return (kept = see(record));
      }),
    ];
  },

  reuse(stream, { see }) {
    const result = { key: "", n: 0, inner: { calls: 0 } };
    return [
      stream.flatMap((record, out) => {
        for (let copies = see(record).n % 3; copies > 0; copies--) {
          result.inner.calls++;
          out.collect(Object.assign(result, { key: record.key, n: record.n + copies }));
        }
      }),
    ];
  },

  freeze: (stream, { see }) => [stream.map((record) => Object.freeze(see(record)))],

  filter: (stream, { see, shared }) => [
    stream.filter((record) => (see(record).n + shared.count++) % 5 > 0),
  ],

  getters(stream, { see, shared }) {
    const counting = (name, target = {}) =>
      Object.defineProperty(target, name, { enumerable: true, get: () => see(shared.count++) });
    return [
      stream.map(({ key, n }) => {
        const inner = counting("first", n % 7 === 0 ? Object.create(null) : {});
        const list = [counting("item"), 1, 2];
        if (n % 5 === 0) delete list[1];
        const part = counting("field", n % 3 === 0 ? new Unregistered() : {});
        return counting("last", { key, n, inner, list, part });
      }),
    ];
  },

  split(stream, { see, shared, name }) {
    const tag = new OutputTag(`${name} side`);
    const main = stream.process((record, ctx, out) => {
      see([record, ctx.timestamp(), ctx.timerService().currentWatermark()]);
      if (record.n % 3 > 0) ctx.output(tag, record);
      record.n += shared.count++ % 2;
      if (record.n % 2 > 0) out.collect(record);
    });
    return [main, main.getSideOutput(tag)];
  },

  union: (stream, { other }) => [stream.union(other())],

  rolling: (stream, { see }) => [
    stream.keyBy(byKey).reduce((total, record) => {
      see([total, record]);
      return Object.assign(record, { n: (total.n + record.n) % 1000 });
    }),
  ],

  stateAndTimers(stream, tools) {
    const { see, shared, roll } = tools;
    const throws = roll(2) === 0;
    class Remember extends KeyedProcessFunction {
      open() {
        this.last = this.getRuntimeContext().getState(new ValueStateDescriptor("last"));
        this.list = this.getRuntimeContext().getListState(new ListStateDescriptor("list"));
      }
      processElement(record, ctx, out) {
        const [, last] = see([record, this.last.value()]);
        if (last) last.n++;
        if (record.n % 4 > 0) this.last.update(record);
        this.list.add(record.n);
        ctx.timerService().registerEventTimeTimer(ctx.timestamp() - (ctx.timestamp() % 50) + 99);
        out.collect(record);
        if (throws && shared.count++ % 29 === 0) throw new Error(`Refused ${record.n}.`);
      }
      onTimer(time, ctx, out) {
        const [, key, list] = see([time, ctx.getCurrentKey(), [...this.list.get()]]);
        this.list.clear();
        out.collect({ key, n: list.length });
      }
    }
    const result = stream.keyBy(byKey).process(new Remember());
    return [throws ? withDeadLetters(result, tools) : result];
  },

  throwing(stream, tools) {
    const result = stream.map((record) => {
      if (tools.see(record).n++ % 31 === 0) throw new Error(`Refused ${record.n}.`);
      return record;
    });
    return [withDeadLetters(result, tools)];
  },

  window(stream, { see, shared, roll, name }) {
    const late = new OutputTag(`${name} late`);
    const assigner = [
      TumblingEventTimeWindows.of(60),
      SlidingEventTimeWindows.of(90, 30),
      EventTimeSessionWindows.withGap(15 + roll(20)),
    ][roll(3)];
    const windows = stream
      .keyBy(byKey)
      .window(assigner)
      .allowedLateness(roll(2) * 100)
      .sideOutputLateData(late);
    const addInto = (total, record) => {
      see([total, record]);
      total.n = (total.n + record.n++ + shared.count++) % 1000;
      return total;
    };
    const result = [
      () => windows.reduce(addInto),
      () =>
        windows.aggregate({
          createAccumulator: () => see({ key: `k${shared.count++ % 7}`, n: 0 }),
          add: (record, total) => addInto(total, record),
          merge: addInto,
          getResult: see,
        }),
      () =>
        windows.process((key, ctx, records, out) => {
          const [, , all] = see([key, ctx.window(), [...records]]);
          out.collect({ key, n: all.length + all[0].n++ });
        }),
    ][roll(3)]();
    return [result, result.getSideOutput(late)];
  },
};

export const STEP_NAMES = Object.keys(STEPS);

function withDeadLetters(operator, { name, roll, output }) {
  const tag = new OutputTag(`${name} failed`);
  operator.sideOutputErrors(tag, { retries: roll(2) });
  output(operator.getSideOutput(tag).map(({ value, error }) => [value, error.message]));
  return operator;
}

/**
 * Declares the job of a seed on streams of `randomRecords`. Returns its `outputs`, which are streams
 * of JSON text by name, the names of its `steps`, and the `trace` that running it fills.
 */
export function declareRandomJob(seed, inputs, { length = 6, stepNames = STEP_NAMES } = {}) {
  const roll = dice(Math.imul(seed, 0x9e3779b1));
  const [trace, steps, outputs, shared] = [[], [], {}, { count: 0 }];
  const seeAs = (name) => (value) => (trace.push(`${name}: ${JSON.stringify(value)}`), value);
  const output = (stream) => {
    const name = `output ${Object.keys(outputs).length}`;
    outputs[name] = stream.map((value) => seeAs(name)(JSON.stringify(value)));
  };

  const streams = inputs.map((input) => input.assignTimestampsAndWatermarks(byTs(20)));
  const unread = new Set(streams);
  const other = () => {
    const choices = roll(4) === 0 || unread.size === 0 ? streams : [...unread];
    const stream = choices[roll(choices.length)];
    unread.delete(stream);
    return stream;
  };
  for (let index = 0; index < length; index++) {
    const step = stepNames[roll(stepNames.length)];
    const name = `${step} ${index}`;
    steps.push(step);
    const tools = { name, see: seeAs(name), shared, roll, other, output };
    for (const stream of STEPS[step](other(), tools)) {
      streams.push(stream);
      unread.add(stream);
    }
  }
  unread.forEach(output);
  return { outputs, steps, trace };
}
