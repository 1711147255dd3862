import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Duplex } from "node:stream";
import type { Command } from "./arguments";
import { say } from "./display/terminal";
import { EXIT, exitCodeOf, STOP_SIGNALS } from "./exit-codes";
import { ASSIGNMENT, type Assignment } from "./host/assignment";
import { createEvidenceFolder, explainOutOfMemory, removeEvidenceFolder } from "./out-of-memory";
import { findScript, needsModuleFormat, nodeOptions } from "./script";

/** npm and npx pass on a Ctrl-C that the terminal has already delivered. */
const ECHO_MS = 200;

/**
 * Runs a script in a process of its own, and returns its exit code. The script is then the main
 * module, as under `node`, and this process handles signals however busy the script is.
 */
export async function supervise(command: Command, given: string): Promise<number> {
  const script = findScript(given);
  const asModule = await needsModuleFormat(script);
  const evidenceFolder = createEvidenceFolder();
  process.once("exit", () => removeEvidenceFolder(evidenceFolder));
  const assignment: Assignment = { ...command, script, asModule, evidenceFolder };
  // What the script prints must not get into a drawing, or into the id of a detached job.
  const ownsOutput = command.name === "run" && !command.options.detach;
  const child = spawn(process.execPath, [...nodeOptions(), script, ...command.args], {
    stdio: [0, ownsOutput ? 1 : 2, 2, "pipe"],
    env: { ...process.env, [ASSIGNMENT]: JSON.stringify(assignment) },
  });
  const tether = child.stdio[3] as Duplex;
  tether.on("error", () => {}).on("data", (answer: Buffer) => process.stdout.write(answer));

  let firstSignalAt: number | undefined;
  let fatalSignal: NodeJS.Signals | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    if (firstSignalAt === undefined) {
      firstSignalAt = performance.now();
      tether.write(signal);
    } else if (performance.now() - firstSignalAt > ECHO_MS) {
      fatalSignal = signal;
      child.kill("SIGKILL");
    }
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  const [code, signal] = (await once(child, "exit")) as [number | null, NodeJS.Signals];
  for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
  const outOfMemory = explainOutOfMemory(evidenceFolder);
  if (outOfMemory !== undefined) {
    say(outOfMemory);
    return EXIT.failed;
  }
  if (code !== null) return code;

  if (process.stderr.isTTY) process.stderr.write("\n");
  if (fatalSignal === undefined) say(`The job's process was ended by ${signal}.`);
  else if (/^http/.test(command.options.flink ?? "")) say("The job may still be running on Flink.");
  else say("Stopped at once. Output that was not yet committed is dropped.");
  return exitCodeOf(fatalSignal ?? signal);
}
