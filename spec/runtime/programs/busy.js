// Sends many records through every common kind of operator, and prints a digest of each output.
const { createHash } = require("node:crypto");
const D = require("../../..");

function* events() {
  for (let n = 0; n < 20_000; n++) {
    const event = { n, ts: n - ((n * 37) % 50), user: `u${n % 41}`, items: [{ price: n % 9 }] };
    yield n % 7 === 0 ? { ...event, at: new Date(n) } : event;
  }
}

async function main() {
  const env = D.StreamExecutionEnvironment.getExecutionEnvironment();
  const [large, late, failed] = ["large", "late", "failed"].map((id) => new D.OutputTag(id));
  const time = D.WatermarkStrategy.forBoundedOutOfOrderness(20);
  const checked = env
    .fromIterable(events)
    .assignTimestampsAndWatermarks(time.withTimestampAssigner(({ ts }) => ts))
    .filter(({ n }) => n % 11 > 0)
    .flatMap((event) => (event.n % 5 === 0 ? [event, event] : [event]))
    .map((event) => (event.n % 101 === 0 ? JSON.parse("{") : (event.items[0].price++, event)))
    .sideOutputErrors(failed);
  const routed = checked
    .keyBy(({ user }) => user)
    .process((event, ctx, out) => {
      const count = ctx.getState(new D.ValueStateDescriptor("count")).modify(0, (n) => n + 1);
      if (event.items[0].price > 5) ctx.output(large, event);
      out.collect({ ...event, count });
    });
  const { even, rest } = routed.split({ even: ({ n }) => n % 2 === 0 });
  const sums = even
    .keyBy(({ n }) => n % 3)
    .window(D.SlidingEventTimeWindows.of(20, 10))
    .sideOutputLateData(late)
    .reduce((a, b) => ((a.count += b.count), a));
  const outputs = await env.executeAndCollect({
    rest,
    sums,
    large: routed.getSideOutput(large),
    late: sums.getSideOutput(late),
    failed: checked.getSideOutput(failed).map(({ value }) => value),
  });
  for (const [name, values] of Object.entries(outputs)) {
    const digest = createHash("sha256").update(JSON.stringify(values)).digest("hex");
    console.log(name, values.length, digest);
  }
}

void main();
