import { byTs, environment } from "../support/jobs";
import { MINUTE, minutes } from "./support";

test("frequent checkpoints do not keep a quiet stream from becoming idle", async () => {
  const { env } = environment();
  env.enableCheckpointing(5);
  const quietAfter = (...times) =>
    env.fromIterable(async function* () {
      yield* times.map((ts) => ({ ts }));
      await new Promise(() => {});
    });
  const silent = quietAfter().assignTimestampsAndWatermarks(byTs().withIdleness(300));
  const busy = quietAfter(0, 2 * MINUTE).assignTimestampsAndWatermarks(byTs());
  expect(await minutes(busy.union(silent)).executeAndCollect(1)).toEqual([{ ts: 0 }]);
});
