import { join } from "node:path";
import { project } from "../cli/support";
import { scratchDirectory } from "../support/files";
import { isFullSweep, sweepTest } from "../support/sweep";
import { job } from "./support";

async function everything(args, flags = []) {
  const { code, stdout, stderr } = await project().node([...flags, job("everything"), ...args])
    .ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return JSON.parse(stdout);
}

/** Count windows leave some records over. */
const WARNINGS = ["windows-never-fired"];

let expected;
beforeAll(async () => {
  const { results, warnings } = await everything(["1"]);
  expect(warnings).toEqual(WARNINGS);
  expect(Object.keys(results).filter((name) => results[name].length === 0)).toEqual([]);
  expected = results;
});

test.each(isFullSweep ? [2, 3, 5] : [3])("%i threads give the results of one", async (threads) => {
  expect(await everything([threads])).toEqual({ results: expected, warnings: WARNINGS });
});

sweepTest("state on disk survives a restart on threads", async () => {
  const args = ["2", "20", "throws", join(scratchDirectory(), "marker")];
  const script = [job("everything"), "--", ...args];
  const { stdout } = await project().run("run", "--state-backend", "disk", ...script);
  expect(JSON.parse(stdout).results).toEqual(expected);
});

const failures = [
  ["throws", /Operator "Generator" failed on the record 600: Too far/],
  ["exits", /Thread \d of 2 exited with status 3/],
  ["fills the heap", /Thread \d of 2 ran out of heap/],
];

sweepTest.each(failures)(
  "a thread that %s restarts the job from its last checkpoint",
  async (failure, message) => {
    const args = ["2", "20", failure, join(scratchDirectory(), "marker")];
    const { results, warnings } = await everything(args, ["--max-old-space-size=128"]);
    expect(warnings).toContainEqual(expect.stringMatching(message as RegExp));
    expect(results).toEqual(expected);
  },
);
