import { OutputTag } from "distributary";
import { environment } from "../support/jobs";

const planOf = (env) => JSON.parse(env.getExecutionPlan()).nodes;

test("the plan has Flink's layout, with tags, and leaves the job to be run", async () => {
  const { env } = environment();
  const odd = new OutputTag("odd");
  const routed = env
    .setParallelism(4)
    .fromData([1, 2, 3])
    .name("numbers")
    .process((n, ctx) => n % 2 && ctx.output(odd, n))
    .name("route")
    .uid("r")
    .setDescription("Picks odd numbers");
  const sums = [];
  routed
    .getSideOutput(odd)
    .keyBy(() => 0)
    .sum()
    .addSink((sum) => sums.push(sum))
    .name("out")
    .setParallelism(1);
  expect(planOf(env)).toMatchObject([
    { id: 1, type: "numbers", pact: "Data Source" },
    {
      id: 2,
      type: "route",
      pact: "Operator",
      uid: "r",
      contents: "Picks odd numbers",
      parallelism: 4,
      predecessors: [{ id: 1, ship_strategy: "FORWARD" }],
    },
    { id: 3, type: "Sum", predecessors: [{ id: 2, ship_strategy: "HASH", tag: "odd" }] },
    { id: 4, type: "out", pact: "Data Sink", parallelism: 1 },
  ]);
  await env.execute();
  expect(sums).toEqual([1, 4]);
});

test.each([
  ["rebalance", [], "REBALANCE"],
  ["rescale", [], "RESCALE"],
  ["shuffle", [], "SHUFFLE"],
  ["global", [], "GLOBAL"],
  ["forward", [], "FORWARD"],
  ["broadcast", [], "BROADCAST"],
  ["partitionCustom", [(key, instances) => key % instances, (n) => n], "CUSTOM"],
])("%s is recorded, and changes nothing in one process", async (method, args, strategy) => {
  const { env } = environment();
  const source = env.setParallelism(3).fromData([1, 2, 3]);
  const main = source[method](...args).map((n) => -n);
  expect(planOf(env)[1].predecessors).toMatchObject([{ ship_strategy: strategy }]);
  expect(await main.executeAndCollect()).toEqual([-1, -2, -3]);
});

test("chaining and slots are recorded, and change nothing in one process", async () => {
  const { env } = environment();
  const main = env
    .fromData([1, 2])
    .disableChaining()
    .map(String)
    .startNewChain()
    .slotSharingGroup("text")
    .setMaxParallelism(8)
    .map(Number);
  const chainings = () => planOf(env).map(({ chaining }) => chaining);
  expect(planOf(env)[1]).toMatchObject({ slotSharingGroup: "text", maxParallelism: 8 });
  expect(chainings()).toEqual(["never", "head", undefined]);
  env.disableOperatorChaining();
  expect(chainings()).toEqual(["never", "head", "never"]);
  expect(await main.executeAndCollect()).toEqual([1, 2]);
});

test("streams lead back to their environment", () => {
  const { env } = environment();
  const stream = env.fromData([1]);
  for (const part of [stream, stream.connect(stream), stream.countWindowAll(1)])
    expect(part.getExecutionEnvironment()).toBe(env);
  stream.getExecutionConfig().enableObjectReuse();
  expect(env.getConfig().isObjectReuseEnabled()).toBe(true);
});
