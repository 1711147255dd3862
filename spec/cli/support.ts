import { spawn } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot, scratchDirectory } from "../support/files";

export const COMMAND = join(projectRoot, "dist/cli/main.js");

const ENVIRONMENT = "const env = d.StreamExecutionEnvironment.getExecutionEnvironment();";
/** The first lines of a script. They give it the package as `d`, and an environment as `env`. */
export const IMPORTS = `import * as d from "distributary"; ${ENVIRONMENT}`;
export const REQUIRES = `const d = require("distributary"); ${ENVIRONMENT}`;

/** The numbers from 0 on, without end. */
export const NUMBERS = `env.fromIterable(async function* () {
  for (let n = 0; ; n++) yield await new Promise((resolve) => setTimeout(resolve, 2, n));
}, { replayable: true, bounded: false }).uid("numbers")`;

const children = [];
afterEach(() => {
  for (const child of children.splice(0)) child.kill("SIGKILL");
});

/** A user's project that holds these files and has the package. */
export function project(files = {}) {
  const directory = scratchDirectory();
  mkdirSync(join(directory, "node_modules"));
  symlinkSync(projectRoot, join(directory, "node_modules/distributary"), "junction");
  for (const [name, text] of Object.entries({ "package.json": `{"type":"commonjs"}`, ...files }))
    writeFileSync(join(directory, name), text as string);
  const node = (args, options = {}) => launch(args, { cwd: directory, ...options });
  return {
    path: (...parts) => join(directory, ...parts),
    node,
    start: (...args) => node([COMMAND, ...args]),
    run: (...args) => node([COMMAND, ...args]).ended,
  };
}

function launch(args, options) {
  const child = spawn(process.execPath, args, options);
  children.push(child);
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  const ended = new Promise<{ code; stdout; stderr }>((resolve) =>
    child.on("close", (code) => resolve({ code, ...output })),
  );
  /** Resolves to the match, once the stream has shown it. */
  const shows = (name, pattern) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const check = () => pattern.test(output[name]) && resolve(pattern.exec(output[name]));
      child[name].on("data", check);
      check();
      ended.then(() => reject(new Error(`No ${pattern} in ${name}: ${JSON.stringify(output)}`)));
    });
  return { child, ended, shows };
}

export const linesOf = (text) => text.split("\n").slice(0, -1);
