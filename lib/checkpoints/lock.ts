import fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { endClaim } from "../storage/claims";
import { removeFile } from "../storage/durable-files";
import { refusal } from "./errors";
import { beginHolding, holderOf, livenessOfHolder, type Holder } from "./lock-holder";

const HEARTBEAT_EVERY_MS = 1000;
/** A holder that cannot be asked counts as dead when its file has not been touched for this long. */
const SILENCE_MS = 10_000;
const TRIES = 3;

/**
 * Keeps other jobs out of a directory. Each job leaves a file that names it, and then looks
 * for the files of others, so two can never both miss each other.
 */
export class DirectoryLock {
  private readonly holder: Holder;
  private readonly path: string;
  private readonly heartbeat: NodeJS.Timeout;

  private constructor(private readonly directory: string) {
    this.holder = beginHolding(directory);
    this.path = join(directory, this.holder.fileName);
    const touch = (): void => fs.utimes(this.path, new Date(), new Date(), () => {});
    this.heartbeat = setInterval(touch, HEARTBEAT_EVERY_MS).unref();
  }

  static async acquire(directory: string, signal: AbortSignal): Promise<DirectoryLock> {
    for (let tried = 1; ; tried++) {
      const lock = new DirectoryLock(directory);
      const rival = await lock.contend(signal).catch((error: unknown) => {
        lock.release();
        throw error;
      });
      if (!rival) return lock;
      lock.release();
      if (tried === TRIES) throw inUse(directory, rival, lock.holder);
      // Two that start together both give up, so each waits a random time.
      await sleep(Math.random() * 50, undefined, { signal });
    }
  }

  /** Throws if the lock file is gone, as when another job judged this one dead. */
  confirm(): void {
    if (fs.statSync(this.path, { throwIfNoEntry: false })) return;
    throw refusal(
      `This job has lost its lock on ${this.directory}: the directory was emptied, or another ` +
        `job has taken it over. Check that only one job uses it, and start again.`,
    );
  }

  release(): void {
    clearInterval(this.heartbeat);
    endClaim(this.holder);
    try {
      removeFile(this.path);
    } catch {
      // The next job finds its holder gone.
    }
  }

  /** Returns a living rival, or removes the files of the dead. */
  private async contend(signal: AbortSignal): Promise<Holder | undefined> {
    fs.writeFileSync(this.path, "", { flag: "wx" });
    for (const name of fs.readdirSync(this.directory)) {
      const rival = name === this.holder.fileName ? undefined : holderOf(name);
      if (!rival) continue;
      const path = join(this.directory, name);
      const liveness = livenessOfHolder(rival, this.holder);
      if (liveness === "alive" || (liveness === "unknown" && (await isBeating(path, signal))))
        return rival;
      removeFile(path);
    }
    return undefined;
  }
}

/** Watches for a change, since the clocks of two machines need not agree. */
async function isBeating(path: string, signal: AbortSignal): Promise<boolean> {
  const touchedAt = () => fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs;
  const first = touchedAt();
  const stepMs = HEARTBEAT_EVERY_MS / 4;
  for (let waitedMs = 0; waitedMs < SILENCE_MS; waitedMs += stepMs) {
    await sleep(stepMs, undefined, { signal });
    const latest = touchedAt();
    if (latest === undefined || latest !== first) return latest !== undefined;
  }
  return false;
}

function inUse(directory: string, rival: Holder, self: Holder): Error {
  const who =
    rival.host !== self.host
      ? `process ${rival.pid} on another machine or in another container`
      : rival.pid === self.pid
        ? "another job in this process"
        : `process ${rival.pid}`;
  return refusal(
    `The checkpoint directory ${directory} is in use by ${who}. Stop that job, or give this one ` +
      `a directory of its own.`,
  );
}
