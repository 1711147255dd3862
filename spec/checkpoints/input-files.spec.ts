import fs from "node:fs";
import { join } from "node:path";
import { FileSource, StreamExecutionEnvironment } from "distributary";
import { scratchDirectory } from "../support/files";

const LINES = 20_000;

/** A job over the files "a" and "b", stopped in the middle of "a". */
async function stoppedHalfWay(options = {}) {
  const [input, directory] = [scratchDirectory(), scratchDirectory()];
  fs.writeFileSync(join(input, "a"), "old\n".repeat(LINES));
  fs.writeFileSync(join(input, "b"), "last\n");

  /** Stops once it has seen the line, or else runs to its end. */
  async function run(until?, strict = false) {
    const seen = { lines: [] as string[], warnings: [] as string[] };
    const env = StreamExecutionEnvironment.getExecutionEnvironment({
      strict,
      onWarning: ({ code }) => seen.warnings.push(code),
    });
    env.enableCheckpointing(3_600_000, { directory });
    let onSeen;
    const isSeen = new Promise((resolve) => (onSeen = resolve));
    env.fromSource(FileSource.lines(input, options)).addSink(async (line) => {
      seen.lines.push(line);
      if (line === until) onSeen();
      if (line === "old") await new Promise(setImmediate);
    });
    const job = await env.executeAsync();
    await Promise.race([isSeen, job.getJobExecutionResult()]);
    if (until) await job.stopWithSavepoint(false, scratchDirectory());
    return seen;
  }

  const { lines } = await run("old");
  expect(lines.length).toBeLessThan(LINES);
  return { run, read: lines.length, path: (name) => join(input, name) };
}

test("a job that ends is refused while a partly read file is gone", async () => {
  const { run, read, path } = await stoppedHalfWay();
  fs.renameSync(path("a"), path(".a"));
  await expect(run()).rejects.toThrow(`a is gone, and only its first ${read} lines were read.`);
  fs.renameSync(path(".a"), path("a"));
  expect((await run()).lines).toHaveLength(LINES - read + 1);
});

test("it goes on without a file that it had not begun", async () => {
  const { run, read, path } = await stoppedHalfWay();
  fs.rmSync(path("b"));
  const { lines, warnings } = await run();
  expect(lines).toHaveLength(LINES - read);
  expect(warnings).toEqual(["resumed", "input-file-missing"]);
});

test("each file that is lost has a warning of its own, and fails a strict job", async () => {
  const { run, path } = await stoppedHalfWay({ watchEveryMs: 5 });
  for (const name of ["a", "b"]) fs.rmSync(path(name));
  fs.writeFileSync(path("c"), "new\n");
  await expect(run(undefined, true)).rejects.toThrow(/a is gone.*The job is strict/);
  const { warnings } = await run("new");
  expect(warnings).toEqual(["resumed", "input-file-missing", "input-file-missing"]);
});

test("a watching job reads a changed file once it has a new name, as its error advises", async () => {
  const { run, path } = await stoppedHalfWay({ watchEveryMs: 5 });
  fs.writeFileSync(path("a"), "new\n");
  await expect(run()).rejects.toThrow(/a has changed.*give this one a new name/);
  fs.renameSync(path("a"), path("c"));
  const { lines, warnings } = await run("new");
  expect(lines.at(-1)).toBe("new");
  expect(warnings).toEqual(["resumed", "input-file-missing"]);
});
