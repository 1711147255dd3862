import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { scratchDirectory } from "../support/files";

async function run(program, args = [], flags = []) {
  const command = [...flags, join(__dirname, "programs", program), ...args];
  const options = { cwd: scratchDirectory(), timeout: 60_000 };
  return (await promisify(execFile)(process.execPath, command, options)).stdout.trim();
}

test("a busy job gives the same output where no code may be generated", async () => {
  const usual = await run("busy.js");
  expect(usual).toMatch(/^(\w+ [1-9]\d+ \w{64}\n?){5}$/);
  expect(await run("busy.js", [], ["--disallow-code-generation-from-strings"])).toBe(usual);
});

describe.each([
  ["without checkpoints", []],
  ["with checkpoints", ["checkpoints"]],
])("with timers, a time to live and open files, %s", (_name, args) => {
  test.each([
    ["success", "finished"],
    ["failure", "JobExecutionError: boom"],
    ["cancel", "AbortError: enough"],
  ])("the process exits by itself after %s", async (ending, outcome) => {
    expect(await run("ending.js", [ending, ...args])).toBe(outcome);
  });
});

test("a window's records can be freed once it has fired", async () => {
  expect(await run("fired-window.js", [], ["--expose-gc"])).toBe("freed");
});
