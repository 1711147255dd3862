import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { projectRoot, scratchDirectory } from "../support/files";
import { examples, outputBlockCount } from "./blocks";

const run = promisify(execFile);
const project = scratchDirectory();
const programs = examples.filter(({ file }) => !file);
const files = examples.filter(({ file }) => file);
const folderOf = ({ place }) => join(project, place.replace(/\W+/g, "-"));
let compilerOutput;

// Each example is a module of a project that depends on the built package.
beforeAll(async () => {
  mkdirSync(join(project, "node_modules"));
  symlinkSync(projectRoot, join(project, "node_modules/distributary"), "junction");
  for (const name of ["@types", "fast-check", "zod"]) {
    symlinkSync(
      join(projectRoot, "node_modules", name),
      join(project, "node_modules", name),
      "junction",
    );
  }
  for (const example of programs) {
    mkdirSync(join(folderOf(example), "work"), { recursive: true });
    writeFileSync(join(folderOf(example), "example.mts"), example.code);
  }
  const compilerOptions = {
    strict: true,
    module: "node16",
    target: "es2023",
    types: ["node"],
    skipLibCheck: true,
  };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  const compiled = await run(process.execPath, [
    require.resolve("typescript/bin/tsc"),
    "-p",
    project,
  ]).catch((error) => error);
  compilerOutput = compiled.stdout + compiled.stderr;
});

test("every example compiles", () => {
  expect(compilerOutput).toBe("");
});

test("every output block belongs to an example that is run", () => {
  expect(examples.filter(({ output, runs }) => output !== undefined && runs)).toHaveLength(
    outputBlockCount,
  );
});

test.each(programs.filter(({ runs }) => runs))(
  "$place prints what the page shows",
  async (example) => {
    const { stdout } = await run(process.execPath, ["../example.mjs"], {
      cwd: join(folderOf(example), "work"),
    });
    expect(stdout).toBe(example.output ?? "");
  },
);

test.each(files)("$place is $file", async ({ file, code, output }) => {
  const path = join(projectRoot, file);
  expect(code).toBe(readFileSync(path, "utf8"));
  if (output === undefined) return;
  const { stdout } = await run(process.execPath, [require.resolve("tsx/cli"), path], {
    cwd: scratchDirectory(),
  });
  expect(stdout).toBe(output);
});
