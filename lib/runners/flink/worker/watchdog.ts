import { Worker } from "node:worker_threads";

// The parent is the JVM itself, or a wrapper such as a version manager's, which may outlive the JVM.
const WATCH = `
  const { jvm, parent } = require("node:worker_threads").workerData;
  function isGone(pid) {
    try {
      return !process.kill(pid, 0);
    } catch (error) {
      return error.code === "ESRCH";
    }
  }
  setInterval(() => {
    if (process.ppid !== parent || isGone(jvm)) process.kill(process.pid, "SIGKILL");
  }, 1000);
`;

/** Kills this process once the JVM or its own parent has died, even if user code never returns. */
export function dieWith(jvm: number): void {
  new Worker(WATCH, {
    eval: true,
    workerData: { jvm, parent: process.ppid },
    execArgv: [],
  }).unref();
}
