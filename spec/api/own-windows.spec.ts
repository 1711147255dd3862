import {
  CountTrigger,
  EventTimeSessionWindows,
  EventTimeTrigger,
  Evictor,
  GlobalWindows,
  MergingWindowAssigner,
  ReducingStateDescriptor,
  TimeWindow,
  Trigger,
  TriggerResult,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
  Window,
  WindowAssigner,
} from "distributary";
import { advanceClock, at, restart, runJob, watermark } from "distributary/testing";
import fc from "fast-check";

const show = (_key, ctx, elements, out) => out.collect([{ ...ctx.window() }, elements]);

/** Runs the script plainly and with a restart after each step, and expects the same from both. */
async function firingsOf(configure, script, types = []) {
  const topology = ({ input }, env) => {
    for (const type of types) env.registerType(type);
    return { main: configure(input.keyBy(() => "key")).process(show) };
  };
  const { main } = await runJob(topology, { input: script });
  expect(await runJob(topology, { input: script.flatMap((step) => [step, restart()]) })).toEqual({
    main,
  });
  return main;
}

const contentsOf = async (...args) => (await firingsOf(...args)).map(([, elements]) => elements);

class InEventTime extends WindowAssigner {
  constructor(assignWindows) {
    super();
    this.assignWindows = assignWindows;
  }
  getDefaultTrigger = EventTimeTrigger.create;
  isEventTime = () => true;
}

describe("assigners", () => {
  test("calendar months, each of its own length", async () => {
    const months = new InEventTime((_value, time) => {
      const [year, month] = [new Date(time).getUTCFullYear(), new Date(time).getUTCMonth()];
      return [new TimeWindow(Date.UTC(year, month), Date.UTC(year, month + 1))];
    });
    const script = ["2024-02-01", "2024-03-01", "2024-02-29"].map((day) =>
      at(Date.parse(day), day),
    );
    expect(await contentsOf((keyed) => keyed.window(months), script)).toEqual([
      ["2024-02-01", "2024-02-29"],
      ["2024-03-01"],
    ]);
  });

  class Topic extends Window {
    constructor(name) {
      super();
      this.name = name;
    }
    maxTimestamp() {
      return 9;
    }
  }
  const topics = new InEventTime((text) => [...text].map((name) => new Topic(name)));

  test("windows of one's own class are told apart by their fields", async () => {
    const script = [at(0, "xy"), at(1, ""), at(2, "y"), watermark(9), at(3, "x")];
    expect(await firingsOf((keyed) => keyed.window(topics), script, [Topic])).toEqual([
      [{ name: "x" }, ["xy"]],
      [{ name: "y" }, ["xy", "y"]],
    ]);
  });

  test("a class that is not registered is named, with the remedy", () =>
    expect(firingsOf((keyed) => keyed.window(topics), [at(0, "x")])).rejects.toThrow(
      /Topic.*registerType/s,
    ));

  class Sessions extends MergingWindowAssigner {
    assignWindows = (_value, time) => [new TimeWindow(time, time + 5)];
    getDefaultTrigger = EventTimeTrigger.create;
    isEventTime = () => true;
    mergeWindows = TimeWindow.mergeWindows;
  }

  test("sessions of one's own equal the built-in ones, with late records too", () => {
    const time = fc.nat(40);
    const step = fc.oneof(
      { arbitrary: time.map((ms) => at(ms, ms)), weight: 4 },
      time.map(watermark),
    );
    const property = async (script, latenessMs) => {
      const using = (assigner) =>
        firingsOf((keyed) => keyed.window(assigner).allowedLateness(latenessMs), script);
      expect(await using(new Sessions())).toEqual(await using(EventTimeSessionWindows.withGap(5)));
    };
    return fc.assert(fc.asyncProperty(fc.array(step, { maxLength: 12 }), fc.nat(10), property), {
      numRuns: 40,
    });
  });

  test("merging a window that was not offered is refused", () => {
    const inventive = new Sessions();
    inventive.mergeWindows = (_windows, callback) =>
      callback.merge([new TimeWindow(0, 1)], new TimeWindow(0, 9));
    return expect(firingsOf((keyed) => keyed.window(inventive), [at(0, 0)])).rejects.toThrow(
      "not among the windows",
    );
  });
});

describe("triggers", () => {
  /** Fires when the records add up to 10, and starts again. */
  class Budget extends Trigger {
    spent = new ReducingStateDescriptor("spent", (a, b) => a + b);

    onElement(value, _time, window, ctx) {
      const spent = ctx.getPartitionedState(this.spent);
      spent.add(value);
      if (spent.get() < 10) return TriggerResult.CONTINUE;
      this.clear(window, ctx);
      return TriggerResult.FIRE_AND_PURGE;
    }
    canMerge = () => true;
    onMerge = (_window, ctx) => ctx.mergePartitionedState(this.spent);
    clear = (_window, ctx) => ctx.getPartitionedState(this.spent).clear();
  }

  test("each window has state of its own", async () => {
    const configure = (keyed) =>
      keyed.window(TumblingEventTimeWindows.of(10)).trigger(new Budget());
    const script = [at(0, 6), at(10, 7), at(1, 4), at(2, 9), at(11, 3)];
    expect(await contentsOf(configure, script)).toEqual([
      [6, 4],
      [7, 3],
    ]);
  });

  test("state merges with the windows", async () => {
    const configure = (keyed) =>
      keyed.window(EventTimeSessionWindows.withGap(5)).trigger(new Budget());
    expect(await firingsOf(configure, [at(0, 4), at(8, 5), at(4, 1)])).toEqual([
      [{ start: 0, end: 13 }, [4, 5, 1]],
    ]);
  });

  test("timers can be moved", async () => {
    const deadline = new ValueStateDescriptor("deadline");
    class Quiet extends Trigger {
      onElement(_value, _time, _window, ctx) {
        const state = ctx.getPartitionedState(deadline);
        if (state.value() !== undefined) ctx.deleteProcessingTimeTimer(state.value());
        state.update(ctx.getCurrentProcessingTime() + 10);
        ctx.registerProcessingTimeTimer(state.value());
        return TriggerResult.CONTINUE;
      }
      onProcessingTime = () => TriggerResult.FIRE_AND_PURGE;
    }
    const script = [
      "a",
      advanceClock(9),
      "b",
      advanceClock(9),
      "c",
      advanceClock(10),
      "d",
      advanceClock(10),
    ];
    const configure = (keyed) => keyed.window(GlobalWindows.create()).trigger(new Quiet());
    expect(await contentsOf(configure, script)).toEqual([["a", "b", "c"], ["d"]]);
  });

  test("a trigger that returns nothing fails", () => {
    class Forgetful extends Trigger {
      onElement() {}
    }
    const configure = (keyed) => keyed.window(GlobalWindows.create()).trigger(new Forgetful());
    return expect(firingsOf(configure, [1])).rejects.toThrow(
      "must be a TriggerResult, but got undefined",
    );
  });
});

test("an evictor removes records for good, before and after the function", async () => {
  class Tidy extends Evictor {
    evictBefore(elements, size) {
      if (elements[size - 1].value < 0) elements.pop();
    }
    evictAfter(elements) {
      if (elements[0].timestamp < elements.at(-1).timestamp - 5) elements.shift();
    }
  }
  const configure = (keyed) =>
    keyed.window(GlobalWindows.create()).trigger(CountTrigger.of(1)).evictor(new Tidy());
  const script = [at(0, 1), at(1, -1), at(6, 2), at(7, 3)];
  expect(await contentsOf(configure, script)).toEqual([[1], [1], [1, 2], [2, 3]]);
});

test("a watermark generator of one's own can follow marks in the records", async () => {
  const marks = WatermarkStrategy.forGenerator(() => ({
    onEvent: (text, time, output) => text.endsWith("!") && output.emitWatermark(time),
  })).withTimestampAssigner((text) => parseInt(text));
  const topology = ({ input }) => ({
    main: input
      .assignTimestampsAndWatermarks(marks)
      .keyBy(() => "key")
      .window(TumblingEventTimeWindows.of(10))
      .process(show),
  });
  const { main } = await runJob(topology, { input: ["15", "1", "12!", "2"] });
  expect(main.map(([, elements]) => elements)).toEqual([["1"], ["15", "12!"]]);
});
