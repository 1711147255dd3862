import { existsSync, readFileSync } from "node:fs";
import { Socket } from "node:net";
import { setLauncher } from "../../launcher";
import { frameWriter, readFrames } from "../wire/frames";
import type { JobFile } from "../wire/job-file";
import { reportFailure, serve } from "./serve";
import { dieWith } from "./watchdog";

/** The descriptors that NodeProcess.java sets up. The standard ones belong to the script. */
const FROM_JVM = 3;
const TO_JVM = 4;

const OLDEST_NODE = 20;

/** The entry point of a bundle: runs the script, whose `env.execute()` becomes the subtask. */
export function runWorker(jobFile: URL, runScript: () => Promise<unknown>): void {
  dieWith(Number(process.env.DISTRIBUTARY_WORKER));
  const job = JSON.parse(readFileSync(jobFile, "utf8")) as JobFile;
  process.argv = [process.execPath, job.script, ...job.args];
  if (existsSync(job.directory)) process.chdir(job.directory);

  const send = frameWriter(TO_JVM);
  let fail = (error: unknown): void => {
    process.off("exit", onEarlyExit);
    reportFailure(send, error, true);
    process.exit(1);
  };
  const onEarlyExit = (status: number): void => {
    const message =
      `The script ended with status ${status} on a worker, without calling env.execute(). ` +
      `Each worker must be able to run it that far. See the TaskManager's output.`;
    reportFailure(send, new Error(message), true);
  };
  process.on("exit", onEarlyExit);
  process.on("uncaughtException", (error) => fail(error));

  setLauncher(async (plan) => {
    setLauncher(() => new Promise(() => {}));
    process.off("exit", onEarlyExit);
    const frames = readFrames(new Socket({ fd: FROM_JVM, writable: false }));
    try {
      await serve(plan, job, frames, send, ({ dataflow }) => {
        fail = (error) => void dataflow.attempt.fail(error as Error);
      });
    } finally {
      // The rest of the script is for the client alone.
      process.exit();
    }
  });
  checkNodeVersion();
  runScript().catch((error) => fail(error));
}

/** An older Node could run a job for days, and then fail at its first restore. */
function checkNodeVersion(): void {
  if (Number.parseInt(process.versions.node) >= OLDEST_NODE) return;
  throw new Error(
    `A worker needs Node ${OLDEST_NODE} or later, but ${process.execPath} is ${process.version}. ` +
      `Put a newer one on the TaskManager's PATH, or set DISTRIBUTARY_NODE.`,
  );
}
