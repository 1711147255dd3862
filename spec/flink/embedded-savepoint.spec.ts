import { join } from "node:path";
import { scratchDirectory } from "../support/files";
import { job, ordersIn } from "../threads/support";
import { until, useFlink } from "./support/cluster";
import { committedLines, expectSuccess, startDistributary, streamsIn } from "./support/command";

const flink = useFlink();

test("a savepoint of three threads resumes on the cluster at parallelism 2, with exact output", async () => {
  const { input, expected } = ordersIn(1, 30_000, 600);
  const [output, savepoints] = [scratchDirectory(), scratchDirectory()];
  const script = [job("files"), "--", input, output];
  const committed = () => committedLines(join(output, "counts")).length;

  const options = ["--threads", 3, "--checkpoint-interval", 50, "--savepoint-dir", savepoints];
  const first = startDistributary(["run", ...options, ...script], { RECORDS: "700" });
  await until(() => committed() > 2000);
  first.child.kill("SIGTERM");
  const [, savepoint] = /--from (\S+)/.exec((await first.ended).stderr);
  expect(committed()).toBeLessThan(30_000);

  expectSuccess(await flink.run(2, "--from", savepoint, ...script));
  expect(streamsIn(output)).toEqual(expected);
});
