// Functions cannot be sent to a thread, so each worker runs the script again up to its `env.execute()`.

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { isAbsolute, join } from "node:path";
import { pathToFileURL } from "node:url";
import { getEnvironmentData, isMainThread, Worker } from "node:worker_threads";
import type { Plan } from "../../graph/plan";
import { FIRST_ARGUMENTS, THREAD_PRELOADS, type Preload } from "../launcher";
import type { ThreadAssignment } from "./protocol";

const TEST_RUNNER =
  /[\\/]node_modules[\\/](\.bin[\\/])?(_?mocha|jest(-cli|-worker)?|vitest|tinypool|ava|jasmine|@playwright|playwright)([\\/]|$)/;

/** Runs the script as the worker's main module, with a launcher that hands its job to `serve`. */
const BOOTSTRAP = `{
  const { argv, preloads, terminals, assignment } = require("node:worker_threads").workerData;
  const { runMain } = require("node:module");
  const load = require;
  for (const name of ["require", "module", "exports", "__filename", "__dirname"]) delete globalThis[name];
  process.argv = argv;
  // The main thread has changed the directory already, and a worker may not.
  process.chdir = () => {};
  [process.stdout.isTTY, process.stderr.isTTY] = terminals;
  globalThis[Symbol.for("distributary.launcher")] = (plan, options, launch) => launch(plan, { assignment });
  (async () => {
    for (const [file, name] of preloads) (file.startsWith("file:") ? await import(file) : load(file))[name]();
    setImmediate(runMain, argv[1]);
  })();
}`;

/** Throws unless workers can reach this job by running the script, and can give its results. */
export function refuseUnsupported({ name, nodes, settings }: Plan, isFirstJob: boolean): void {
  const subject = `Job "${name}" cannot run on threads`;
  const problem = problemOf(isFirstJob);
  if (problem !== undefined) {
    throw new Error(
      `${subject}, since each runs the script again up to its first env.execute(). ${problem}`,
    );
  }
  const reader = nodes.find(({ inputs }) =>
    inputs.some(({ broadcast, view }) => broadcast && !view),
  );
  if (reader && settings.runtimeMode === "BATCH") {
    throw new Error(
      `${subject}: "${reader.name}" counts on BATCH mode to read its broadcast stream first, and ` +
        `threads read both streams at once. Use a side input, which records wait for.`,
    );
  }
}

function problemOf(isFirstJob: boolean): string | undefined {
  const [, script = ""] = FIRST_ARGUMENTS;
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  if (TEST_RUNNER.test(script) || moduleLoadList.includes("NativeModule test")) {
    return (
      `Here that is a test runner. Leave the option threads out in tests, or run the job's ` +
      `script as a child process.`
    );
  }
  if (!isMainThread) return "This job was started in a worker thread. Start it in the main one.";
  const isEvaluated = process.execArgv.some((flag) =>
    /^(-e|-p|-pe|--eval|--print)(=|$)/.test(flag),
  );
  if (isEvaluated || !isAbsolute(script) || !isModule(script))
    return "A REPL, node -e and standard input have no script. Put the job in a file, and run that.";
  if (isFirstJob) return undefined;
  return "This is a later job. Give each job a script, or choose one by an argument.";
}

function isModule(script: string): boolean {
  return ["", ".js", ".ts"].some((extension) => existsSync(script + extension));
}

export function startWorker(assignment: ThreadAssignment): Worker {
  const preloads = [...((getEnvironmentData(THREAD_PRELOADS) ?? []) as Preload[]), ...tsxLoaders()];
  const terminals = [process.stdout.isTTY, process.stderr.isTTY];
  return new Worker(BOOTSTRAP, {
    eval: true,
    name: `distributary ${assignment.thread}`,
    env: { ...process.env, DISTRIBUTARY_WORKER: String(process.pid) },
    stdin: true,
    workerData: { argv: FIRST_ARGUMENTS, preloads, terminals, assignment },
    transferList: [assignment.port],
  });
}

/** A worker inherits Node's flags, but tsx installs its hooks in the main thread only. */
function tsxLoaders(): Preload[] {
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS?.split(/\s+/) ?? [])];
  const loader = flags
    .map((flag) => flag.replace(/^--[\w-]+=/, ""))
    .find((flag) => /^tsx(\/esm)?$|[\\/]tsx[\\/]dist[\\/].*\.mjs$/.test(flag));
  if (loader === undefined) return [];
  const { resolve } = createRequire(/^tsx/.test(loader) ? join(process.cwd(), "index.js") : loader);
  return [
    [resolve("tsx/cjs/api"), "register"],
    // Its CommonJS build cannot find the hooks.
    [pathToFileURL(resolve("tsx/esm/api")).href.replace(/\.cjs$/, ".mjs"), "register"],
  ];
}
