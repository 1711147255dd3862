import {
  ListStateDescriptor,
  MapStateDescriptor,
  StateTtlConfig,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "distributary";
import { TestDriver } from "distributary/testing";

const ttl = StateTtlConfig.newBuilder(100).useEventTime().build();
const last = new ValueStateDescriptor("last").enableTimeToLive(ttl);

/** A step is a watermark, or a record and its timestamp. */
async function outputOf(declare, steps, restarts) {
  const driver = await TestDriver.start(({ input }) => ({ out: declare(input.keyBy(() => "k")) }));
  for (const step of steps) {
    if (typeof step === "number") await driver.watermark("input", step);
    else await driver.push("input", ...step);
    await driver.advanceClock(5000);
    if (restarts) await driver.restart();
  }
  await driver.finish();
  return driver.values("out");
}

const swap = (keyed) =>
  keyed.process((value, ctx, out) => {
    out.collect(ctx.getState(last).value() ?? "none");
    ctx.getState(last).update(value);
  });

describe.each([false, true])("a time to live by event time, with restarts: %s", (restarts) => {
  const run = (declare, ...steps) => outputOf(declare, steps, restarts);

  test("records' timestamps expire state, and the clock does not", async () => {
    expect(await run(swap, ["a", 0], ["b", 99], ["c", 199])).toEqual(["none", "a", "none"]);
  });

  test("a record behind the watermark counts as coming at the watermark", async () => {
    expect(await run(swap, ["a", 0], 100, ["b", 1], ["c", 199])).toEqual(["none", "none", "b"]);
  });

  test("a record that is out of order shortens no life", async () => {
    expect(await run(swap, ["a", 90], ["b", 10], ["c", 150])).toEqual(["none", "a", "b"]);
  });

  test("nor does it shorten the life of a list that it replaces", async () => {
    const list = new ListStateDescriptor("list").enableTimeToLive(ttl);
    const rewrite = (keyed) =>
      keyed.process((value, ctx, out) => {
        const state = ctx.getListState(list);
        state.update([...state.get(), value]);
        out.collect(state.get().join(""));
      });
    const steps = [
      ["a", 1000],
      ["b", 910],
      ["c", 1020],
      ["d", 1120],
    ];
    expect(await run(rewrite, ...steps)).toEqual(["a", "ab", "abc", "d"]);
  });

  test("items of lists and maps expire one by one", async () => {
    const list = new ListStateDescriptor("list").enableTimeToLive(ttl);
    const map = new MapStateDescriptor("map").enableTimeToLive(ttl);
    const collect = (keyed) =>
      keyed.process((value, ctx, out) => {
        ctx.getListState(list).add(value);
        ctx.getMapState(map).put(value, true);
        out.collect(
          [...ctx.getListState(list).get(), "|", ...ctx.getMapState(map).keys()].join(""),
        );
      });
    expect(await run(collect, ["a", 0], ["b", 60], 110, 111, ["c", 120])).toEqual([
      "a|a",
      "ab|ab",
      "bc|bc",
    ]);
  });

  test("a timer sees the state as of its own time, also at the end of the input", async () => {
    const remind = (keyed) =>
      keyed.process({
        processElement(value, ctx) {
          ctx.getState(last).update(value);
          for (const time of [99, 100]) ctx.timerService().registerEventTimeTimer(time);
        },
        onTimer: (_, ctx, out) => out.collect(ctx.getState(last).value() ?? "none"),
      });
    expect(await run(remind, ["a", 0])).toEqual(["a", "none"]);
    expect(await run(remind, ["a", 0], 5000)).toEqual(["a", "none"]);
  });

  test("a window sees its global state as of its end", async () => {
    const previous = (keyed) =>
      keyed.window(TumblingEventTimeWindows.of(50)).process((_, ctx, [value], out) => {
        out.collect(ctx.globalState().getState(last).value() ?? "none");
        ctx.globalState().getState(last).update(value);
      });
    expect(await run(previous, ["a", 0], ["b", 50], ["c", 150])).toEqual(["none", "a", "none"]);
  });

  test("records without timestamps are refused", async () => {
    await expect(run(swap, ["a"])).rejects.toThrow(/by event time needs timestamps/);
  });
});

test("the watermark frees expired state of keys that never come again", async () => {
  class Unregistered {}
  const snapshotAfter = async (...watermarks) => {
    const driver = await TestDriver.start(({ input }) => ({
      out: input.keyBy(String).process((_, ctx) => ctx.getState(last).update(new Unregistered())),
    }));
    await driver.push("input", 1, 0);
    for (const time of watermarks) await driver.watermark("input", time);
    await driver.restart();
  };
  await expect(snapshotAfter(98, 99)).rejects.toThrow(/registerType/);
  await expect(snapshotAfter(150, 151)).resolves.toBeUndefined();
});
