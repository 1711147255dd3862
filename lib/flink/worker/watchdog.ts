import { Worker } from "node:worker_threads";

const WATCH = `
  const { workerData: parent } = require("node:worker_threads");
  setInterval(() => process.ppid === parent || process.kill(process.pid, "SIGKILL"), 1000);
`;

/** Kills this process once its parent has died, even if user code never returns. */
export function dieWithParent(parent: number): void {
  new Worker(WATCH, { eval: true, workerData: parent, execArgv: [] }).unref();
}
