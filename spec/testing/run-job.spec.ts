import { TumblingEventTimeWindows, TumblingProcessingTimeWindows } from "distributary";
import { advanceClock, at, restart, runJob, watermark } from "distributary/testing";

const sumsIn =
  (windows) =>
  ({ numbers }) => ({ sums: numbers.windowAll(windows).reduce((a, b) => a + b) });

test("records, watermarks and restarts are played in order", async () => {
  const numbers = [at(1, 1), restart(), at(2, 2), watermark(9), at(3, 100), at(10, 4)];
  const outputs = await runJob(sumsIn(TumblingEventTimeWindows.of(10)), { numbers });
  expect(outputs).toEqual({ sums: [3, 4] });
});

test("processing time moves only when the script says so", async () => {
  const numbers = [1, 2, advanceClock(10), 4, advanceClock(10), 8];
  const outputs = await runJob(sumsIn(TumblingProcessingTimeWindows.of(10)), { numbers });
  expect(outputs).toEqual({ sums: [3, 4] });
});

test("the topology's own sources and sinks run too", async () => {
  const written = [];
  const topology = ({ numbers }, env) => {
    numbers.addSink(async (value) => void written.push(value));
    return { all: numbers.union(env.fromData([1, 2])) };
  };
  expect(await runJob(topology, { numbers: [3, restart(), 4] })).toEqual({ all: [1, 2, 3, 4] });
  expect(written).toEqual([3, 4]);
});

test("scripts are fed in the order given, and an unknown one is refused", async () => {
  const both = ({ a, b }) => ({ all: a.union(b) });
  expect(await runJob(both, { b: [1, 2], a: [3] })).toEqual({ all: [1, 2, 3] });
  await expect(runJob(both, { a: [], b: [], c: [] })).rejects.toThrow('"a", "b", but got "c"');
});
