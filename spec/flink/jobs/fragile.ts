// Adds up the numbers 1 to 6, and waits after the third: fragile.ts OUTPUT
// The file OUTPUT/next then decides whether the job fails or goes on.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { FileSink, RestartStrategies, StreamExecutionEnvironment } from "distributary";

const [output] = process.argv.slice(2);
const next = () => existsSync(join(output, "next")) && readFileSync(join(output, "next"), "utf8");

const openSplit = (_, position) => ({
  async read() {
    while (position === 3 && !next()) await sleep(50);
    if (position === 3 && next() === "fail") throw new Error("The source broke.");
    if (position === 6) return undefined;
    const from = position++;
    return { records: [from + 1], positionAfter: (count) => from + count };
  },
});

const env = StreamExecutionEnvironment.getExecutionEnvironment();
env.enableCheckpointing(300);
env.setRestartStrategy(RestartStrategies.noRestart());
env
  .fromSource({
    bounded: true,
    open: () => ({ listSplits: () => [{ id: "all", start: 0 }], openSplit }),
  })
  .keyBy(() => "all")
  .reduce((sum, n) => sum + n)
  .sinkTo(FileSink.jsonLines(join(output, "rows")));
void env.execute("fragile");
