const { existsSync, readFileSync } = require("node:fs");

/** Starts the line on which a child process reports to its parent. */
const REPORT_PREFIX = "report: ";

/**
 * Runs `work` and prints what it returns for `runChild` to read, with the time that it took, the
 * CPU time of all threads and the peak memory of the process. Fields that `work` returns win, so
 * it can time just a part of itself.
 */
async function measureAndReport(work) {
  const cpuBefore = process.cpuUsage();
  const start = process.hrtime.bigint();
  const result = await work();
  const seconds = Number(process.hrtime.bigint() - start) / 1e9;
  const { user, system } = process.cpuUsage(cpuBefore);
  const cpuSeconds = (user + system) / 1e6;
  const peakMegabytes = peakKilobytes() / 1024;
  const report = JSON.stringify({ seconds, cpuSeconds, peakMegabytes, ...result });
  process.stdout.write(`\n${REPORT_PREFIX}${report}\n`);
}

/** On Linux, `maxRSS` starts from the size of the parent process, so it can be too high. */
function peakKilobytes() {
  if (!existsSync("/proc/self/status")) return process.resourceUsage().maxRSS;
  return Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync("/proc/self/status", "utf8"))[1]);
}

module.exports = { REPORT_PREFIX, measureAndReport };
