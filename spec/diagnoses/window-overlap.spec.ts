import { SlidingEventTimeWindows, SlidingProcessingTimeWindows } from "distributary";
import { byTs, environment } from "../support/jobs";

const DAY = 86_400_000;

async function warningsOf(assigner) {
  const { env, warnings } = environment();
  const input = env.fromData([]).assignTimestampsAndWatermarks(byTs());
  await input.windowAll(assigner).sum("ts").executeAndCollect();
  return warnings;
}

test.each([SlidingEventTimeWindows, SlidingProcessingTimeWindows])(
  "a day that slides each second is warned of before any record",
  async (windows) => {
    const [warning, ...others] = await warningsOf(windows.of(DAY, 1000));
    expect([warning.code, others]).toEqual(["many-sliding-windows", []]);
    expect(warning.message).toMatch(/86400 windows.*Slide by 8640 ms or more/);
  },
);

test("the slide that the warning advises gives none", async () => {
  expect(await warningsOf(SlidingEventTimeWindows.of(DAY, 8640))).toEqual([]);
});
