import { parseCommand } from "../../lib/cli/arguments";
import { COMMANDS } from "../../lib/cli/commands";
import { helpFor } from "../../lib/cli/help";
import { project } from "./support";

test.each([
  ["job.ts", 'write "distributary run job.ts"'],
  ["constructor", "The commands are run, plan"],
  ["run", "run needs JOB."],
  [
    "run job.ts input.csv",
    `"input.csv" is one argument too many. The job's own arguments go after`,
  ],
  ["run job.ts --dashbord", "run has no option --dashbord."],
  ["run job.ts --strict=no", "--strict takes no value."],
  ["run --from --strict job.ts", "--from must be followed by SAVEPOINT."],
  ["run job.ts --dashboard-port 70000", 'from 0 to 65535, but got "70000"'],
  ["run job.ts --checkpoint-interval 5s", 'a whole number from 1, but got "5s"'],
  ["run job.ts --parallelism 2", "--parallelism needs --flink."],
  ["run job.ts --flink local --detach", "A local cluster ends with the command"],
  ["run job.ts --flink local --dashboard", "--dashboard is not for Flink"],
  ["run job.ts --flink localhost:8081", '--flink must be "local" or a URL'],
  ["plan job.ts --format png", "one of text, mermaid, svg"],
  ["inspect saved -- x", "but none is given"],
  ["stop 12ab", "stop needs --flink."],
])("%s is refused", (line, message) => {
  expect(() => parseCommand(line.split(" "))).toThrow(message);
});

test("options go before or after the job, and some can be repeated", () => {
  const line = "run --external a job.ts --flink=local --external b --parallelism 2 -- --strict";
  expect(parseCommand(line.split(" "))).toEqual({
    name: "run",
    operands: ["job.ts"],
    script: "job.ts",
    options: { external: ["a", "b"], flink: "local", parallelism: 2 },
    args: ["--strict"],
  });
});

test("all help fits in 80 columns", () => {
  const lines = [undefined, ...Object.keys(COMMANDS)].flatMap((name) =>
    helpFor(name as never).split("\n"),
  );
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
});

test.each([
  ["--help", 0, /^Usage: distributary COMMAND[^]*--checkpoint-dir DIR/, /^$/],
  ["plan -h", 0, /^Usage: distributary plan[^]*--format/, /^$/],
  ["--version", 0, /^\d+\.\d+\.\d+\n$/, /^$/],
  ["run", 2, /^$/, /^distributary: run needs JOB. See "distributary run --help".\n$/],
  ["run absent.ts", 2, /^$/, /There is no file absent.ts/],
])("distributary %s exits with %i", async (line, code, stdout, stderr) => {
  expect(await project().run(...line.split(" "))).toEqual({
    code,
    stdout: expect.stringMatching(stdout),
    stderr: expect.stringMatching(stderr),
  });
});
