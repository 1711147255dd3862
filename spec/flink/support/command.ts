import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot, scratchDirectory } from "../../support/files";

/** The path of a script in spec/flink/jobs. */
export const job = (name) => join(projectRoot, "spec/flink/jobs", `${name}.ts`);

/** The arguments that run one of the jobs in jobs/small.ts. */
export const small = (name, output = scratchDirectory(), ...rest) => [
  job("small"),
  "--",
  name,
  output,
  ...rest,
];

/** The numbers that such a job has committed, in ascending order. */
export const numbersIn = (output) =>
  committedLines(output, "rows")
    .map(Number)
    .sort((a, b) => a - b);

/** Runs the built command. */
export function distributary(...args) {
  const { child, ended } = startDistributary(args);
  child.stdin.end();
  return ended;
}

/** Unlike a comparison of the status, this shows what the command said. */
export function expectSuccess({ status, stderr }) {
  if (status !== 0) throw new Error(`The command exited with ${status}:\n${stderr}`);
}

export function startDistributary(args, env = {}, cwd = projectRoot) {
  const command = [join(projectRoot, "dist/cli/main.js"), ...args.map(String)];
  const child = spawn(process.execPath, command, {
    cwd,
    env: { ...process.env, ...env },
  });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].on("data", (text) => (printed[name] += text));
  return {
    child,
    printed,
    ended: once(child, "close").then(([status]) => ({ status, ...printed })),
  };
}

/** The lines that a FileSink has committed, in the order of its files. */
export function committedLines(...path) {
  const folder = join(...path);
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  return names
    .filter((name) => !name.startsWith("."))
    .flatMap((name) => readFileSync(join(folder, name), "utf8").split("\n").slice(0, -1));
}

/** The sorted lines of each stream in a folder, which must hold no unfinished file. */
export function streamsIn(folder) {
  const unfinished = readdirSync(folder, { recursive: true }).filter((path) =>
    `${path}`.includes("/."),
  );
  expect(unfinished).toEqual([]);
  return Object.fromEntries(
    readdirSync(folder).map((name) => [name, committedLines(folder, name).sort()]),
  );
}
