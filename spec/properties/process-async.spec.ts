import {
  KeyedProcessFunction,
  ListStateDescriptor,
  MapStateDescriptor,
  OutputTag,
  StateTtlConfig,
  ValueStateDescriptor,
} from "distributary";
import { TestDriver } from "distributary/testing";
import fc from "fast-check";
import { dice } from "../support/dice";
import { byTs, environment, nextTurn } from "../support/jobs";
import { isFullSweep } from "../support/sweep";

const failed = new OutputTag("failed");
const audit = new OutputTag("audit");
const history = new ListStateDescriptor("history");
const tally = new MapStateDescriptor("tally");
const recent = new ValueStateDescriptor("recent");
recent.enableTimeToLive(StateTtlConfig.newBuilder(8).useEventTime().build());

/** The same logic for both operators. At each `yield`, the asynchronous one waits. */
class Logic extends KeyedProcessFunction {
  constructor(private readonly run) {
    super();
  }

  open() {
    this.history = this.getRuntimeContext().getListState(history);
    this.recent = this.getRuntimeContext().getState(recent);
  }

  processElement(event, ctx, out) {
    return this.run(this.onEvent(event, ctx, out));
  }

  onTimer(time, ctx, out) {
    return this.run(this.onTime(time, ctx, out));
  }

  *onEvent({ ts, action, time, fails }, ctx, out) {
    const timers = ctx.timerService();
    this.history.add(ts);
    ctx.output(audit, this.view(ctx));
    yield;
    timers[action](time);
    ctx.getMapState(tally).modify(action, 0, (count) => count + 1);
    this.recent.update((this.recent.value() ?? 0) + 1);
    yield;
    out.collect(this.view(ctx));
    if (fails) throw new Error("refused");
  }

  *onTime(time, ctx, out) {
    this.history.add(`${ctx.timeDomain()} ${time}`);
    yield;
    if (time % 3 === 0) ctx.timerService().registerEventTimeTimer(time + 4);
    if (time % 4 === 0) ctx.timerService().deleteEventTimeTimer(time + 1);
    out.collect(this.view(ctx));
    yield;
    if (time % 7 === 0) throw new Error("refused");
  }

  view(ctx) {
    return {
      key: ctx.getCurrentKey(),
      watermark: ctx.timerService().currentWatermark(),
      history: [...this.history.get()],
      tally: [...ctx.getMapState(tally).entries()],
      recent: this.recent.value(),
    };
  }
}

const atOnce = (steps) => void [...steps];

function withDelays(seed) {
  const roll = dice(seed);
  return async (steps) => {
    while (!steps.next().done) for (let turns = roll(4); turns > 0; turns--) await nextTurn();
  };
}

/** Each output, with its timestamp and the watermark that went before it. */
function outputsOf(events, { capacity, seed }, isAsync) {
  const keyed = events.keyBy(({ key }) => key);
  const main = isAsync
    ? keyed.processAsync(new Logic(withDelays(seed)), { capacity })
    : keyed.process(new Logic(atOnce));
  main.sideOutputErrors(failed, { retries: seed % 2 });
  const letters = main.getSideOutput(failed).map(({ value }) => value);
  const all = main.union(main.getSideOutput(audit), letters);
  return {
    all: all.process((value, ctx, out) =>
      out.collect({ ...value, at: [ctx.timestamp(), ctx.timerService().currentWatermark()] }),
    ),
  };
}

const byKey = (outputs) => [0, 1, 2].map((key) => outputs.filter((each) => each.key === key));

const time = fc.integer({ min: 1, max: 30 });
const eventsOf = (...actions) =>
  fc.record({
    key: fc.nat(2),
    ts: time,
    action: fc.constantFrom(...actions),
    time,
    fails: fc.nat(4).map((n) => n === 0),
  });
const EVENT_TIME = ["registerEventTimeTimer", "registerEventTimeTimer", "deleteEventTimeTimer"];
const ALL = [...EVENT_TIME, "registerProcessingTimeTimer", "deleteProcessingTimeTimer"];
const settings = fc.record({ capacity: fc.integer({ min: 1, max: 4 }), seed: fc.nat() });
const many = (item) => fc.array(item, { maxLength: 25, size: "max" });
const runs = (numRuns) => ({ numRuns: isFullSweep ? 20 * numRuns : numRuns });

test.each([
  ["STREAMING", EVENT_TIME],
  ["BATCH", ALL],
])("in %s mode, each key gets from processAsync what it gets from process", (mode, actions) => {
  const run = async (events, options, isAsync) => {
    const { env } = environment();
    env.setRuntimeMode(mode);
    const stream = env.fromData(events).assignTimestampsAndWatermarks(byTs(3));
    return byKey((await env.executeAndCollect(outputsOf(stream, options, isAsync))).all);
  };
  return fc.assert(
    fc.asyncProperty(many(eventsOf(...actions)), settings, async (events, options) => {
      fc.pre(events.length > 0);
      expect(await run(events, options, true)).toEqual(await run(events, options, false));
    }),
    runs(30),
  );
});

test("with a restart after every step, processAsync still does what process does", () => {
  const step = fc.oneof(
    { weight: 3, arbitrary: eventsOf(...ALL) },
    fc.record({ watermark: time }),
    fc.record({ clock: fc.nat(10) }),
  );
  const run = async (steps, options, isAsync) => {
    const driver = await TestDriver.start(({ input }) => outputsOf(input, options, isAsync), {
      patienceMs: 60_000,
    });
    for (const each of steps) {
      if ("watermark" in each) await driver.watermark("input", each.watermark);
      else if ("clock" in each) await driver.advanceClock(each.clock);
      else await driver.push("input", each, each.ts);
      if (isAsync) await driver.restart();
    }
    await driver.finish();
    return [byKey(driver.values("all")), driver.warnings().map(({ message }) => message)];
  };
  return fc.assert(
    fc.asyncProperty(many(step), settings, async (steps, options) => {
      expect(await run(steps, options, true)).toEqual(await run(steps, options, false));
    }),
    runs(5),
  );
});
