// V8 ends a process whose heap is full at once, and no code of the job runs after that. So the
// job's process leaves evidence in a private folder beforehand, and the supervisor reads it afterwards:
// a note of who holds the most, and Node's report of a fatal error, which tells this end from others.
import { subscribe } from "node:diagnostics_channel";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { HEAP_CHANNEL, HEAP_REMEDY } from "../runtime/diagnoses/heap-advice";

const NOTE = "holder.txt";
const REPORT = "report.json";

/** Gives `undefined` where nothing can be written. The job then runs without. */
export function createEvidenceFolder(): string | undefined {
  try {
    return mkdtempSync(join(tmpdir(), "distributary-run-"));
  } catch {
    return undefined;
  }
}

export function removeEvidenceFolder(folder: string | undefined): void {
  if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
}

/** For the job's process. Reports that the user has asked Node for stay as they are. */
export function leaveEvidence(folder: string): void {
  const { report } = process;
  const isInUse = report.reportOnFatalError || report.reportOnSignal;
  if (!isInUse && !report.reportOnUncaughtException && !report.filename && !report.directory) {
    // Node would otherwise look up the name of each socket's peer, while it is ending.
    Object.assign(report, { excludeNetwork: true, reportOnFatalError: true });
    report.filename = join(folder, REPORT);
  }
  subscribe(HEAP_CHANNEL, (note) => {
    try {
      writeFileSync(join(folder, NOTE), String(note));
    } catch {
      // A full disk costs the message an operator's name, and must not fail the job.
    }
  });
}

/** What to tell the user, if the process has ended because its heap was full. */
export function explainOutOfMemory(folder: string | undefined): string | undefined {
  if (folder === undefined) return undefined;
  if (!/"event": ?"[^"]*out of memory/i.test(textOf(join(folder, REPORT)))) return undefined;
  const holder = textOf(join(folder, NOTE)) || "It filled too fast to tell who held the most.";
  return `The job ran out of memory: its heap is full. ${holder} ${HEAP_REMEDY}`;
}

function textOf(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
