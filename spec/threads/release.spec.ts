import { cpSync } from "node:fs";
import { dirname, join } from "node:path";
import { expectSuccess, startDistributary, streamsIn } from "../flink/support/command";
import { projectRoot } from "../support/files";
import { sweepTest } from "../support/sweep";
import { job, ordersIn } from "./support";

sweepTest("a savepoint of release 0.1.0 resumes on three threads, with exact output", async () => {
  const { input, expected } = ordersIn(3, 3000);
  const directory = dirname(input);
  cpSync(join(projectRoot, "spec/fixtures/files-savepoint-0.1.0"), directory, {
    recursive: true,
  });

  // The savepoint knows the input by a relative path, and the output holds the first rows.
  const args = ["run", "--threads", 3, "--from", "savepoint", job("files"), "--", input, "output"];
  expectSuccess(await startDistributary(args, {}, directory).ended);
  expect(streamsIn(join(directory, "output"))).toEqual(expected);
});
