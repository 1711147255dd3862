const { execFile } = require("node:child_process");
const { promisify } = require("node:util");
const { REPORT_PREFIX } = require("./measure");

const TIMEOUT_MS = 60 * 60_000;

/** Runs a process to its end. Returns its report, and `processSeconds` from its start to its exit. */
async function runChild(command, args) {
  const start = performance.now();
  const options = { timeout: TIMEOUT_MS, maxBuffer: 64 * 2 ** 20 };
  const { stdout, stderr } = await promisify(execFile)(command, args, options).catch((error) => {
    // The original repeats the child's output in several properties.
    throw new Error(error.killed ? `Out of time. ${error.message}` : error.message);
  });
  const processSeconds = (performance.now() - start) / 1000;
  const line = stdout.split(/\r?\n/).findLast((text) => text.startsWith(REPORT_PREFIX));
  if (line === undefined) {
    throw new Error(`${command} ${args.join(" ")} ended without a report.\n${stdout}${stderr}`);
  }
  return { ...JSON.parse(line.slice(REPORT_PREFIX.length)), processSeconds };
}

module.exports = { runChild };
