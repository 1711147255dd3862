// Ends a job that has timers, state with a time to live and open files, in the way that is asked for.
const { mkdirSync, writeFileSync } = require("node:fs");
const D = require("../../..");

const HOUR = 3_600_000;
const [ending, checkpoints] = process.argv.slice(2);

async function main() {
  mkdirSync("input");
  writeFileSync("input/lines.txt", "line\n".repeat(50_000));
  const aborter = new AbortController();
  const env = D.StreamExecutionEnvironment.getExecutionEnvironment({ signal: aborter.signal });
  if (checkpoints) {
    env.enableCheckpointing(HOUR, { directory: checkpoints });
    env.setRestartStrategy(D.RestartStrategies.fixedDelayRestart(1, 0));
  }
  const ttl = D.StateTtlConfig.newBuilder(HOUR).build();
  const seen = new D.ValueStateDescriptor("seen").enableTimeToLive(ttl);
  const source = D.FileSource.lines("input", ending === "success" ? {} : { watchEveryMs: HOUR });
  env
    .fromSource(source, D.WatermarkStrategy.noWatermarks().withIdleness(HOUR))
    .keyBy((line) => line)
    .process({
      processElement(line, ctx, out) {
        const count = ctx.getState(seen).modify(0, (n) => n + 1);
        if (count === 1) ctx.timerService().registerProcessingTimeTimer(Date.now() + HOUR);
        if (count === 20_000 && ending === "failure") throw new Error("boom");
        if (count === 20_000 && ending === "cancel") aborter.abort(new Error("enough"));
        out.collect(line);
      },
      onTimer() {},
    })
    .sinkTo(D.FileSink.lines("output"));
  console.log(
    await env.execute().then(
      () => "finished",
      ({ name, cause }) => `${name}: ${cause.message}`,
    ),
  );
}

void main();
