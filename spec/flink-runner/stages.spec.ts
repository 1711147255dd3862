import { OutputTag, WatermarkStrategy } from "distributary";
import { cutIntoStages } from "../../lib/graph/stages";
import { planOf } from "./support/plans";

const same = (value) => value;
const ignore = () => {};

/** Each stage as its operators' names, then its parallelism and group if it has its own. */
async function stagesOf(job) {
  const plan = await planOf((env) => job(env.fromSequence(1, 9).name("in"), env));
  return cutIntoStages(plan).map(({ nodes, parallelism, slotSharingGroup }) =>
    [...nodes.map(({ name }) => name), parallelism, slotSharingGroup].filter(Boolean).join(" "),
  );
}

test("side outputs, and unions of them, stay in their operator's stage", async () => {
  const tag = new OutputTag("odd");
  const stages = await stagesOf((numbers) => {
    const routed = numbers.process((n, ctx) => ctx.output(tag, n)).name("route");
    routed.union(routed.getSideOutput(tag)).addSink(ignore).name("out");
  });
  expect(stages).toEqual(["in route out"]);
});

test("keyBy starts a stage, whatever the job's parallelism", async () => {
  const job = (parallelism) => (numbers, env) => {
    env.setParallelism(parallelism);
    numbers.keyBy(same).sum().name("sum").addSink(ignore).name("out");
  };
  expect(await stagesOf(job(1))).toEqual(["in", "sum out"]);
  expect(await stagesOf(job(8))).toEqual(["in", "sum out"]);
});

test("an operator that reads two stages starts a third", async () => {
  const stages = await stagesOf((numbers, env) =>
    numbers
      .union(env.fromData([1]).name("more"))
      .addSink(ignore)
      .name("out"),
  );
  expect(stages.toSorted()).toEqual(["in", "more", "out"]);
});

test("a window over all records, and what follows it, has one instance", async () => {
  const stages = await stagesOf((numbers) =>
    numbers.countWindowAll(2).sum().name("sum").addSink(ignore).name("out"),
  );
  expect(stages).toEqual(["in", "sum out 1"]);
});

test("a source function has one instance, and what follows it has the job's number", async () => {
  const stages = await stagesOf((_, env) =>
    env
      .addSource({ run() {}, cancel() {} })
      .name("function")
      .addSink(ignore)
      .name("out"),
  );
  expect(stages).toEqual(["in", "function 1", "out"]);
});

test.each([
  ["rebalance", (s) => s.rebalance().map(same), ["in", "map out"]],
  ["startNewChain", (s) => s.map(same).startNewChain(), ["in", "map out"]],
  ["disableChaining", (s) => s.map(same).disableChaining(), ["in", "map", "out"]],
  ["setParallelism", (s) => s.map(same).setParallelism(3), ["in", "map 3", "out"]],
  ["slotSharingGroup", (s) => s.map(same).slotSharingGroup("big"), ["in", "map out big"]],
  [
    "a source's parallelism, which watermarks keep",
    (s) => s.setParallelism(1).assignTimestampsAndWatermarks(WatermarkStrategy.noWatermarks()),
    ["in map 1", "out"],
  ],
])("stages follow %s", async (_, step, expected) => {
  const stages = await stagesOf((numbers) => step(numbers).name("map").addSink(ignore).name("out"));
  expect(stages).toEqual(expected);
});
