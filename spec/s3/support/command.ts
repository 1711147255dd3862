import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { projectRoot, scratchDirectory } from "../../support/files";

const children = [];
afterEach(() => children.splice(0).forEach((child) => child.kill("SIGKILL")));

export const ORDERS_JOB = join(__dirname, "orders-job.js");

/** Runs the built command in an empty working directory. */
export function distributary(args, env = {}) {
  const cwd = scratchDirectory();
  const command = [join(projectRoot, "dist/cli/main.js"), ...args.map(String)];
  // A process group of its own, since the command runs the job in a second process.
  const child = spawn(process.execPath, command, {
    cwd,
    env: { ...process.env, ...env },
    detached: true,
  });
  let [output, isOver] = ["", false];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const ended = once(child, "close").then(([status]) => ((isOver = true), { status, output }));
  const kill = (signal) => void (isOver || process.kill(-child.pid, signal));
  children.push({ kill });
  return { cwd, ended, kill, stop: () => child.kill("SIGTERM") };
}
