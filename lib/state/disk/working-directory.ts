import fs from "node:fs";
import { join, resolve } from "node:path";
import { beginClaim, endClaim, livenessOf, type Claim } from "../../storage/claims";
import { birthOf, UNKNOWN_BIRTH } from "../../storage/local/processes";
import { messageOf } from "../../util/describe";
import { unrecoverable } from "../../util/unrecoverable";
import { TOUCH_EVERY_MS } from "./store-thread";

const NAME = /^distributary-state-(\w+)-(\d+)-(\d+)-(\w+)-(\w+)$/;
/** When the directory of another machine or container counts as abandoned. */
const UNTOUCHED_MS = 30 * TOUCH_EVERY_MS;

const open = new Set<WorkingDirectory>();
const removeAll = (): void => open.forEach((directory) => directory.remove());

/** The directory that one attempt has for its state. Its name says who uses it, and it is made on first use. */
export class WorkingDirectory {
  private readonly parent: string;
  private made: { path: string; claim: Claim } | undefined = undefined;
  private failure: Error | undefined = undefined;

  /** Checks the parent, and removes from it what crashes have left. */
  constructor(parent: string) {
    this.parent = resolve(parent);
    this.guard(() => {
      fs.mkdirSync(this.parent, { recursive: true });
      fs.accessSync(this.parent, fs.constants.W_OK);
      for (const name of fs.readdirSync(this.parent))
        if (NAME.test(name)) removeIfAbandoned(name, join(this.parent, name));
    });
  }

  /** Returns its path. */
  create(): string {
    if (this.made) return this.made.path;
    const claim = beginClaim();
    const { host, pid, thread, run } = claim;
    const name = ["distributary-state", host, pid, thread, birthOf(pid), run].join("-");
    const path = join(this.parent, name);
    this.made = { path, claim };
    if (open.size === 0) process.once("exit", removeAll);
    open.add(this);
    this.guard(() => fs.mkdirSync(path, { mode: 0o700 }));
    return path;
  }

  /** Refuses all further use. */
  seal(): void {
    this.failure ??= new Error("The job has stopped, and its state on disk is gone.");
  }

  remove(): void {
    if (!this.made) return;
    open.delete(this);
    if (open.size === 0) process.off("exit", removeAll);
    endClaim(this.made.claim);
    removeQuietly(this.made.path);
  }

  /** Runs something that uses the directory. */
  guard<T>(work: () => T): T {
    this.check();
    try {
      return work();
    } catch (error) {
      throw this.fail(error);
    }
  }

  /** After one failure nothing in it can be trusted, even if user code has caught the error. */
  check(): void {
    if (this.failure) throw this.failure;
  }

  /** Returns the error to throw. It is no record's fault, so it makes no dead letter. */
  fail(cause: unknown): Error {
    const reason = messageOf(cause);
    const isFull = /ENOSPC|EDQUOT|EFBIG|No space left|quota exceeded|File too large/i.test(reason);
    const message =
      `Cannot keep state in ${this.parent}: ${isFull ? `the disk is full (${reason})` : reason}. ` +
      `${isFull ? "Free some space" : "Mend that"}, or choose another place with the option ` +
      `stateBackend: { type: "disk", directory }. A job with a checkpoint directory resumes from ` +
      `its last checkpoint.`;
    return (this.failure ??= unrecoverable(new Error(message, { cause })));
  }
}

function removeIfAbandoned(name: string, path: string): void {
  const [, host, pid, thread, birth, run] = NAME.exec(name)!;
  const liveness = livenessOf({ host, pid: +pid, thread: +thread, run });
  const touchedAt = fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const isGone =
    liveness === "unknown"
      ? Date.now() - touchedAt > UNTOUCHED_MS
      : liveness === "dead" || ![birth, UNKNOWN_BIRTH].includes(birthOf(+pid));
  if (isGone) removeQuietly(path);
}

function removeQuietly(path: string): void {
  try {
    fs.rmSync(path, { recursive: true, force: true, maxRetries: 2 });
  } catch {
    // It may be another user's. If it is ours, the next start tries again.
  }
}
