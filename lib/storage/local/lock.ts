import fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { endClaim } from "../claims";
import {
  beginHolding,
  holderOf,
  inUse,
  livenessOfHolder,
  lostLock,
  SILENCE_MS,
  type Holder,
} from "../lock-holder";
import type { Lock } from "../storage";

const HEARTBEAT_EVERY_MS = 1000;
const TRIES = 3;

/**
 * Keeps other jobs out of a directory. Each job leaves a file that names it, and then looks
 * for the files of others, so two can never both miss each other.
 */
export class DirectoryLock implements Lock {
  private readonly holder: Holder;
  private readonly path: string;
  private readonly heartbeat: NodeJS.Timeout;

  private constructor(private readonly directory: string) {
    this.holder = beginHolding(String(fs.statSync(directory, { bigint: true }).ino));
    this.path = join(directory, this.holder.fileName);
    const touch = (): void => fs.utimes(this.path, new Date(), new Date(), () => {});
    this.heartbeat = setInterval(touch, HEARTBEAT_EVERY_MS).unref();
  }

  static async acquire(directory: string, signal: AbortSignal): Promise<DirectoryLock> {
    for (let tried = 1; ; tried++) {
      const lock = new DirectoryLock(directory);
      const rival = await lock.contend(signal).catch(async (error: unknown) => {
        await lock.release();
        throw error;
      });
      if (!rival) return lock;
      await lock.release();
      if (tried === TRIES) throw inUse(directory, rival, lock.holder);
      // Two jobs that start together see each other, so each retries after a random pause.
      await sleep(Math.random() * 50, undefined, { signal });
    }
  }

  async confirm(): Promise<void> {
    if (!fs.statSync(this.path, { throwIfNoEntry: false })) throw lostLock(this.directory);
  }

  async release(): Promise<void> {
    clearInterval(this.heartbeat);
    endClaim(this.holder);
    try {
      fs.unlinkSync(this.path);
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
      fs.rmSync(path, { force: true });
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
