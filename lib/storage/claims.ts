import { createHash, randomBytes } from "node:crypto";
import fs from "node:fs";
import { hostname } from "node:os";
import { threadId } from "node:worker_threads";
import { hasCode } from "./storage";

/** Who uses a file. Its name says so, which tells what a crash left from what is still in use. */
export interface Claim {
  /** Random for each claim, so that no two ever choose the same name. */
  readonly run: string;
  readonly host: string;
  readonly pid: number;
  readonly thread: number;
}

export type Liveness = "alive" | "dead" | "unknown";

/** The claims that are open in this thread, also those of another copy of this package. */
const openRuns = ((globalThis as Record<symbol, Set<string> | undefined>)[
  Symbol.for("distributary.openClaims")
] ??= new Set());

const HOST = digest(hostname(), pidNamespace());

export function beginClaim(): Claim {
  const run = randomBytes(6).toString("hex");
  openRuns.add(run);
  return { run, host: HOST, pid: process.pid, thread: threadId };
}

export function endClaim({ run }: Claim): void {
  openRuns.delete(run);
}

/** Whether its maker may still write. Of another machine or thread, that cannot be known. */
export function livenessOf({ run, host, pid, thread }: Claim): Liveness {
  if (host !== HOST) return "unknown";
  if (pid === process.pid) {
    if (thread !== threadId) return "unknown";
    return openRuns.has(run) ? "alive" : "dead";
  }
  try {
    // Signal 0 is not sent: it only asks whether the process exists.
    process.kill(pid, 0);
    return "alive";
  } catch (error) {
    return hasCode(error, "ESRCH") ? "dead" : "alive";
  }
}

/** Containers may share a host name, and yet not see each other's processes. */
function pidNamespace(): string {
  try {
    return fs.readlinkSync("/proc/self/ns/pid");
  } catch {
    return "";
  }
}

/** Short enough for a file's name. */
export function digest(...parts: string[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 10);
}
