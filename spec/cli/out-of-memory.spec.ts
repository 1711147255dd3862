import { mkdirSync, readdirSync } from "node:fs";
import { COMMAND, linesOf, project, REQUIRES } from "./support";

async function run(job, flags = []) {
  const { node, path } = project({ "job.js": `${REQUIRES} ${job}; env.execute();` });
  mkdirSync(path("temp"));
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=48", TMPDIR: path("temp") };
  const { code, stderr } = await node([COMMAND, "run", "--quiet", ...flags, "job.js"], { env })
    .ended;
  return { code, stderr, last: linesOf(stderr).at(-1), left: readdirSync(path("temp")) };
}

const HOARDING = `
  const profile = new d.ValueStateDescriptor("profile");
  env.fromSequence(1, 1e8).keyBy((n) => n)
    .process((n, ctx) => ctx.getState(profile).update(new Array(100).fill(n))).name("hoarder")
    .addSink(() => {})`;

test("a full heap ends with the operator that held most, the remedy and exit code 1", async () => {
  const { code, last, left } = await run(HOARDING);
  expect(last).toMatch(/ran out of memory.*"hoarder".*profile.*--max-old-space-size/);
  expect({ code, left }).toEqual({ code: 1, left: [] });
}, 60_000);

test("so does the full heap of a thread", async () => {
  const { code, stderr } = await run(HOARDING, ["--threads", "2"]);
  expect(stderr).toMatch(/ran out of .*"hoarder".*profile.*--max-old-space-size/);
  expect(code).toBe(1);
}, 60_000);

test("another abort is not taken for a full heap", async () => {
  const { code, last } = await run(`env.fromSequence(1, 1).addSink(() => process.abort())`);
  expect(last).not.toMatch(/memory/);
  expect(code).toBe(134);
});
