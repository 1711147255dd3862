import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, parse } from "node:path";
import { projectRoot, scratchDirectory } from "../support/files";
import { useFlink } from "./support/cluster";
import { expectSuccess, startDistributary, streamsIn } from "./support/command";

const flink = useFlink();
const fixture = join(projectRoot, "spec/fixtures/flink-savepoint-0.1.0");

/** The sorted lines of each stream, as release 0.1.0 wrote them in one unbroken run. */
const expected = Object.fromEntries(
  readdirSync(join(fixture, "expected")).map((file) => [
    parse(file).name,
    readFileSync(join(fixture, "expected", file), "utf8")
      .trimEnd()
      .split("\n"),
  ]),
);

/**
 * The job is strict, and leaves timers for the year 2200. Release 0.1.0 did not report that loss, which
 * now fails a strict job. The copy lies in the project, where it finds the package by its name.
 */
function lenientJob() {
  const folder = join(projectRoot, ".cache/flink-savepoint-0.1.0");
  const text = readFileSync(join(fixture, "job.js"), "utf8");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "job.js"), text.replace("{ strict: true }", ""));
  return join(folder, "job.js");
}

test.each([2, 3])(
  "a savepoint that release 0.1.0 took at parallelism 2 resumes at %i, with exact output",
  async (parallelism) => {
    const directory = scratchDirectory();
    cpSync(join(fixture, "saved"), directory, { recursive: true });

    const options = ["--flink", flink.cluster.rest.url, "--parallelism", parallelism];
    const from = ["--from", join(directory, "savepoint")];
    const run = startDistributary(["run", ...options, ...from, lenientJob()], {}, directory);
    const ended = await run.ended;
    expectSuccess(ended);
    const codes = new Set(ended.stderr.match(/(?<=^distributary: \[)[\w-]+/gm));
    expect([...codes].filter((code) => code !== "resumed")).toEqual(["timers-never-fired"]);

    // The output already holds the first rows, so a job that started afresh would repeat them.
    expect(streamsIn(join(directory, "output"))).toEqual(expected);
  },
);
