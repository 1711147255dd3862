// Every record that goes into a job comes out, is shown to a function, or is reported as lost.

import {
  ContinuousEventTimeTrigger,
  ContinuousProcessingTimeTrigger,
  CountTrigger,
  DeltaTrigger,
  EventTimeSessionWindows,
  EventTimeTrigger,
  GlobalWindows,
  OutputTag,
  ProcessingTimeoutTrigger,
  ProcessingTimeSessionWindows,
  PurgingTrigger,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "distributary";
import { TestDriver } from "distributary/testing";
import { dice } from "../support/dice";
import { byTs, environment } from "../support/jobs";
import { declareRandomJob, randomRecords } from "./random-jobs";

// Set SEED and JOBS to explore other jobs.
const FIRST_SEED = Number(process.env.SEED ?? 1);
const seeds = Array.from({ length: Number(process.env.JOBS ?? 60) }, (_, at) => FIRST_SEED + at);

const ASSIGNERS = [
  () => TumblingEventTimeWindows.of(60),
  () => EventTimeSessionWindows.withGap(20),
  () => TumblingProcessingTimeWindows.of(40),
  () => ProcessingTimeSessionWindows.withGap(15),
  () => GlobalWindows.create(),
];
/** Those that can merge come first. */
const TRIGGERS = [
  () => undefined,
  () => CountTrigger.of(3),
  () => EventTimeTrigger.create(),
  () => ContinuousProcessingTimeTrigger.of(25),
  () => ProcessingTimeoutTrigger.of(CountTrigger.of(4), 30),
  () => DeltaTrigger.of(40, (a, b) => Math.abs(a.n - b.n)),
];

/** Adds a step that notes the id of each record that it uses up, and returns those that go on. */
function addStep(stream, index, roll, shown) {
  const name = `step ${index}`;
  const [late, unread, failed] = ["late", "unread", "failed"].map((id) => new OutputTag(id));
  const note = (records) => records.forEach(({ id }) => shown.add(id));
  if (roll(4) === 0) {
    return stream
      .process((record, ctx, out) =>
        record.n % 9 === 0 ? ctx.output(unread, record) : out.collect(record),
      )
      .name(name);
  }

  const kind = roll(ASSIGNERS.length);
  const assigner = ASSIGNERS[kind]();
  const windows = stream.keyBy(({ key }) => key).window(assigner);
  const isEarly = assigner.isEventTime() && roll(6) === 0;
  const trigger = isEarly
    ? ContinuousEventTimeTrigger.of(25)
    : TRIGGERS[roll(kind % 2 === 1 ? 4 : TRIGGERS.length)]();
  if (trigger) windows.trigger(roll(2) === 0 ? trigger : PurgingTrigger.of(trigger));
  windows.allowedLateness(roll(2) * 50);
  const [keepsLate, throws] = [roll(2) === 0, roll(3) === 0];
  if (keepsLate) windows.sideOutputLateData(late);
  const result = windows
    .process((_key, _ctx, records) => {
      if (throws && records.at(-1).n % 5 === 0) throw new Error("Refused.");
      note(records);
    })
    .name(name);
  if (keepsLate) result.getSideOutput(late).addSink((record) => note([record]));
  result.addSink(() => {});
  if (throws) {
    result.sideOutputErrors(failed);
    result.getSideOutput(failed).addSink(({ value }) => note(value.contents ?? [value]));
  }
  return undefined;
}

const total = (counts, figureOf) => counts.reduce((sum, each) => sum + (figureOf(each) ?? 0), 0);

const kindsSeen = new Set();

test.each(seeds)("job %i of windows and triggers reports just what it loses", async (seed) => {
  const records = randomRecords(seed, 60).map(({ key, ts, n }, id) => ({ key, ts, n, id }));
  const shown = new Set();
  const driver = await TestDriver.start(({ input }) => {
    const roll = dice(Math.imul(seed, 0x9e3779b1));
    const stamped = input.assignTimestampsAndWatermarks(byTs(5));
    const isEven = ({ id }) => id % 2 === 0;
    for (const [half, keep] of [isEven, (record) => !isEven(record)].entries()) {
      let stream = stamped.filter(keep);
      for (let index = 0; stream; index++)
        stream = addStep(stream, `${half}.${index}`, roll, shown);
    }
    return { stamped };
  });
  const roll = dice(seed);
  for (const record of records) {
    await driver.push("input", record);
    if (roll(3) === 0) await driver.advanceClock(roll(20));
    if (roll(30) === 0) await driver.restart();
  }
  await driver.finish();

  const lost = {
    "late-records-dropped": total(driver.counts(), (each) => each.lateRecordsDropped),
    "unread-side-output": total(driver.counts(), (each) => each.sideOutputs.unread),
    "windows-never-fired": total(driver.counts(), (each) => each.unfiredRecords),
  };
  expect(shown.size + total(Object.values(lost), (count) => count)).toBe(records.length);
  const codes = new Set(driver.warnings().map(({ code }) => code));
  for (const [code, count] of Object.entries(lost)) {
    expect([code, codes.has(code)]).toEqual([code, count > 0]);
    if (count > 0) kindsSeen.add(code);
  }
});

test("those jobs have every kind of loss", () => expect(kindsSeen.size).toBe(3));

test.each(seeds.slice(0, seeds.length / 6))(
  "job %i, whose every stream is read, loses nothing between or inside its operators",
  async (seed) => {
    const { env, warnings } = environment({ strict: true });
    const { outputs } = declareRandomJob(seed, [env.fromData(randomRecords(seed, 300))]);
    let received = 0;
    for (const output of Object.values(outputs)) output.addSink(() => void received++);
    const { operators } = await env.execute();
    const sinks = operators.filter(({ name }) => name.startsWith("Sink"));
    expect(received).toBeGreaterThan(0);
    expect(total(sinks, ({ recordsIn }) => recordsIn)).toBe(received);
    for (const { name, recordsIn, recordsOut, recordsFailed } of operators)
      if (/^(Map|Reduce|Timestamps)/.test(name)) expect(recordsOut + recordsFailed).toBe(recordsIn);
    expect(total(operators, (each) => each.lateRecordsDropped + (each.unfiredRecords ?? 0))).toBe(
      0,
    );
    expect(warnings.filter(({ code }) => /dropped|never-fired|unread|clash/.test(code))).toEqual(
      [],
    );
  },
);
