import { cpSync, readdirSync, readFileSync } from "node:fs";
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

test.each([2, 3])(
  "a savepoint that release 0.1.0 took at parallelism 2 resumes at %i, with exact output",
  async (parallelism) => {
    const directory = scratchDirectory();
    cpSync(join(fixture, "saved"), directory, { recursive: true });

    const options = ["--flink", flink.cluster.rest.url, "--parallelism", parallelism];
    const from = ["--from", join(directory, "savepoint")];
    const run = startDistributary(
      ["run", ...options, ...from, join(fixture, "job.js")],
      {},
      directory,
    );
    expectSuccess(await run.ended);

    // The output already holds the first rows, so a job that started afresh would repeat them.
    expect(streamsIn(join(directory, "output"))).toEqual(expected);
  },
);
