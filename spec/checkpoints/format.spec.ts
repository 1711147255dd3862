import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { inspectCheckpoint } from "../../lib/checkpoints/inspection";
import { projectRoot, scratchDirectory } from "../support/files";
import { linesIn } from "./support";

const fixture = join(projectRoot, "spec/fixtures/checkpoint-v1");
const secondFixture = join(projectRoot, "spec/fixtures/checkpoint-v2");

function runJob(mode, cwd) {
  const printed = execFileSync(process.execPath, [join(fixture, "job.js"), mode], { cwd });
  const { warnings, commits, ...emitted } = JSON.parse(printed.toString());
  // These two depend on how the sources interleave, in their order alone.
  emitted.joined.sort();
  emitted.grouped.sort();
  return { warnings, commits, emitted, lines: linesIn(join(cwd, "output")) };
}

const afterTheCheckpoint = {
  profile: [
    "ann: true 5 1; 1,12,14; 1,5 12,1 14,2; 5 8",
    "bob: true 7 2; 2,15; 2,7 15,3; 7 10",
    "cid: true 100 3; 3; 3,100; 100 100",
  ],
  reduce: [100, 8, 10],
  last: [100, 8, 10],
  tumbling: [3, 3],
  late: ["cid"],
  sessions: [[100], [5, 1, 2], [7, 3]],
  counted: ["bob 2 1,1"],
  joined: ["12@30", "14@30", "15@11"],
  grouped: ["1+0", "2+1", "3+2"],
  broadcast: ["ann,30 bob,11"],
  operator: ["4 4", "5 5", "6 6"],
  async: [14, 2, 200, 4, 6],
  views: [
    "1: 10,20,30; 10; 10; 30; 30",
    "2: 10,20,30; 10; undefined; 20; 30",
    "12: 10,20,30; 20; 10; 30; 30",
    "14: 10,20,30; 20; 10; 30; 30",
    "15: 10,20,30; 20; 20; 20; 30",
  ],
};

test.each([
  [1, join(fixture, "saved")],
  [2, join(secondFixture, "saved-every-kind")],
])("a checkpoint in version %i of the format, with every kind of state, is resumed", (_, saved) => {
  const folder = scratchDirectory();
  cpSync(saved, folder, { recursive: true });
  expect(runJob("resume", folder)).toEqual({
    warnings: ["resumed", "late-records-dropped", "timers-never-fired", "windows-never-fired"],
    commits: ["repeated"],
    emitted: afterTheCheckpoint,
    lines: ["one", "two"],
  });
});

test("so is one with the kinds of state that version 2 added", () => {
  const cwd = scratchDirectory();
  cpSync(join(secondFixture, "saved"), cwd, { recursive: true });
  const args = [join(secondFixture, "job.js"), "resume"];
  const large = (2999 * 3000) / 2 + 1 + 2 + 5;
  expect(JSON.parse(execFileSync(process.execPath, args, { cwd }).toString())).toEqual({
    warnings: ["resumed"],
    pieces: [large + 8, large + 48].map((sum) => `${sum} ${sum}`),
    lifetime: ["/ann 1", "/ann undefined"],
    joined: ["1-8"],
    unpaid: [2, 40],
    matches: ["1-8"],
    timedOut: [2, 40],
    days: ["ann 66600000 3", "bob 66600000 1", "cid 66600000 1"],
  });
});

test("so is one of batch mode, whose operators have no uids", () => {
  const cwd = scratchDirectory();
  cpSync(join(fixture, "saved-batch"), cwd, { recursive: true });
  const manifest = readFileSync(join(cwd, "checkpoints/checkpoint.json"), "utf8");
  expect(manifest).toMatch(/"name":"unsorted","scope":"keyed","files":\[\],"lines":\["/);
  const args = [join(fixture, "batch-job.js"), "resume"];
  const printed = execFileSync(process.execPath, args, { cwd }).toString();
  expect(JSON.parse(printed)).toEqual({ ann: [10, 20, 30], bob: [5, 20] });
});

test("what is expected of it is how an unbroken run ends", () => {
  const { emitted } = runJob("unbroken", scratchDirectory());
  const { joined, ...ordered } = afterTheCheckpoint;
  expect(emitted.joined).toEqual(expect.arrayContaining(joined));
  for (const [name, values] of Object.entries(ordered))
    expect([name, emitted[name].slice(-values.length)]).toEqual([name, values]);
});

test("the format's page lists each of its sections", async () => {
  const page = readFileSync(join(projectRoot, "docs/checkpoint-format.md"), "utf8");
  const inspect = (name) => inspectCheckpoint(join(fixture, name, "checkpoints"));
  const saved = await Promise.all(["saved", "saved-batch"].map(inspect));
  const operators = saved.flatMap((checkpoint) => checkpoint.operators);
  const families = operators.flatMap(({ states }) => states.map(({ name }) => name.split(":")[0]));
  expect(new Set(families).size).toBe(15);
  for (const family of families) expect(page).toMatch(new RegExp(`^\\|[^|]*\`${family}[\`:]`, "m"));
});
