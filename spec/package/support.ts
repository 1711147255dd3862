import { spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { projectRoot, scratchDirectory } from "../support/files";

/** Long enough for a test that installs packages over a slow connection. */
export const INSTALL_TIMEOUT_MS = 600_000;

const manifest = JSON.parse(readFileSync(join(projectRoot, "package.json"), "utf8"));

/** A folder with links to all the programs on the PATH, except Java's. */
function programsWithoutJava() {
  const folder = scratchDirectory();
  const linked = new Set();
  for (const directory of process.env.PATH.split(delimiter)) {
    if (!existsSync(directory) || directory.includes("node_modules/.bin")) continue;
    for (const name of readdirSync(directory)) {
      if (linked.has(name) || /^(java|javac|mvn)$/.test(name)) continue;
      symlinkSync(join(directory, name), join(folder, name));
      linked.add(name);
    }
  }
  return folder;
}

const withoutJava = {
  PATH: programsWithoutJava(),
  JAVA_HOME: undefined,
  XDG_CACHE_HOME: scratchDirectory(),
};

/** As in the shell of a user who has no Java, and without what npm and jest set for this project. */
export const environment = Object.fromEntries(
  Object.entries({ ...process.env, ...withoutJava, NO_COLOR: "1", FORCE_COLOR: undefined }).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|JEST_|NODE_ENV$)/.test(name),
  ),
);

/** Runs a program to its end. Returns its `status`, `stdout`, `stderr`, and both as `output`. */
function attempt(directory, command, args) {
  const options = { cwd: directory, env: environment, timeout: INSTALL_TIMEOUT_MS };
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    ...options,
    encoding: "utf8",
  });
  if (error) throw error;
  return { status, stdout, stderr, output: stdout + stderr };
}

export function run(directory, command, args) {
  const result = attempt(directory, command, args);
  if (result.status === 0) return result;
  throw new Error(`${command} ${args.join(" ")} ended with ${result.status}:\n${result.output}`);
}

let tarball;

/** The path of the package as npm would publish it, made once from the built dist/. */
export function packedTarball() {
  if (tarball) return tarball;
  const directory = scratchDirectory();
  run(projectRoot, "npm", ["pack", "--ignore-scripts", "--pack-destination", directory]);
  return (tarball = join(directory, `${manifest.name}-${manifest.version}.tgz`));
}

/** A package in the version range that this project is developed with, for `npm install`. */
export function asDeveloped(name) {
  return `${name}@${manifest.devDependencies[name]}`;
}

/**
 * A user's new project with this package, by default from the tarball, and the given ones installed. `run` throws if the
 * program fails, and `attempt` does not.
 */
export function newProject(packages = [], fields = {}, origin = packedTarball()) {
  const directory = scratchDirectory();
  const project = {
    directory,
    write(path, text) {
      mkdirSync(dirname(join(directory, path)), { recursive: true });
      writeFileSync(join(directory, path), text);
    },
    run: (command, ...args) => run(directory, command, args),
    attempt: (command, ...args) => attempt(directory, command, args),
    install: (...names) =>
      project.run("npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...names),
  };
  project.write("package.json", JSON.stringify({ name: "new-project", private: true, ...fields }));
  project.install(origin, ...packages);
  return project;
}
