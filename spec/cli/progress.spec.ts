import { Progress } from "../../lib/cli/display/progress";
import { IMPORTS, NUMBERS, project } from "./support";

const NOON = Date.parse("2026-05-04T12:00:00Z");

const status = (recordsOut, progress = undefined, watermark = undefined) =>
  ({
    outline: { edges: [{ from: "source", to: "sink" }] },
    operators: [
      { id: "source", recordsOut, progress, watermark },
      { id: "sink", recordsOut: 0 },
    ],
  }) as never;

test("a source that knows its size gets a bar and the time left", () => {
  const line = new Progress(status(0, 0), 0).describe(status(1_500_000, 0.25, NOON), 4000, 82);
  expect(line).toBe(
    "███░░░░░░░░░░ 25%  12 s left  1.5M records  375k/s  watermark 2026-05-04T12:00:00Z",
  );
});

test("the rate is that of the last seconds, and begins anew at a restart", () => {
  const progress = new Progress(status(0), 0);
  progress.describe(status(900), 5000);
  expect(progress.describe(status(950), 10_000)).toBe("950 records  10/s");
  expect(progress.describe(status(100), 11_000)).toBe("100 records  0/s");
});

test("in a pipe, progress is plain lines", async () => {
  const { start } = project({ "job.mjs": `${IMPORTS} ${NUMBERS}.print(); await env.execute();` });
  const [line] = await start("run", "job.mjs").shows("stderr", /^.*\n/);
  expect(line).toMatch(/^distributary: [\d.k]+ records {2}[\d.]+\/s\n$/);
});

test("on a terminal it is one line, which makes way for other output", async () => {
  const { child, shows, ended } = project({
    "job.mjs": `${IMPORTS} process.stderr.isTTY = true;
      ${NUMBERS}.addSink((n) => { if (n % 150 === 0) console.error("note"); });
      await env.execute();`,
  }).start("run", "job.mjs");
  await shows("stderr", /records[^]*note\n[^]*records/);
  child.kill("SIGINT");
  const { stderr } = await ended;
  const screen = stderr.split("\n").map((line) => line.split("\r\x1b[K").at(-1));
  expect(screen.filter((line) => line.includes("records"))).toEqual([]);
  expect(screen).toEqual(expect.arrayContaining(["note", expect.stringMatching(/^Operator /)]));
});
