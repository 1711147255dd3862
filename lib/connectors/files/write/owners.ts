import { createHash, randomBytes } from "node:crypto";
import fs from "node:fs";
import { hostname } from "node:os";
import { threadId } from "node:worker_threads";
import type { ConnectorContext } from "../../connector-context";
import { hasCode } from "../durable";
import { NO_JOB } from "./part-names";
import type { Owner } from "./part-names";

/** The runs that are open in this thread, also those of another copy of this package. */
const openRuns = ((globalThis as Record<symbol, Set<string> | undefined>)[
  Symbol.for("distributary.openFileSinks")
] ??= new Set());

const HOST = digest(hostname(), pidNamespace());

export function beginRun(
  context: Pick<ConnectorContext, "checkpointing" | "jobIdentity" | "operatorId" | "subtask">,
): Owner {
  const { checkpointing, jobIdentity = "", operatorId, subtask } = context;
  const run = randomBytes(6).toString("hex");
  openRuns.add(run);
  const job = checkpointing ? digest(jobIdentity, operatorId) : NO_JOB;
  return { run, job, subtask, host: HOST, pid: process.pid, thread: threadId };
}

export function endRun({ run }: Owner): void {
  openRuns.delete(run);
}

/** Whether the owner may still write. Of another machine or thread, that cannot be known. */
export function livenessOf({ run, host, pid, thread }: Owner): "alive" | "dead" | "unknown" {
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

function digest(...parts: string[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 10);
}
