// The lock is one object, which names its holder. It is made only if there is none, and rewritten only
// if it is still as the writer last saw it, so of two jobs that try at once S3 lets one succeed. Its
// holder rewrites it all the time. One that stands still is taken over.

import { setTimeout as sleep } from "node:timers/promises";
import { unrecoverable } from "../../util/unrecoverable";
import { digest, endClaim } from "../claims";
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
import { request, unless } from "./client";
import { join } from "./paths";
import { deleteObject } from "./staging";

const HEARTBEAT_EVERY_MS = 2000;
/** The condition did not hold, another write came between, or the object to be replaced is gone. */
const REFUSALS = ["PreconditionFailed", "ConditionalRequestConflict", "ENOENT"];

interface Seen {
  readonly holder: Holder | undefined;
  readonly etag: string;
}

export class S3Lock implements Lock {
  private readonly holder: Holder;
  private readonly path: string;
  private etag: string | undefined;
  private writes = 0;
  private heartbeat: NodeJS.Timeout | undefined;
  private renewal: Promise<boolean> | undefined;

  private constructor(private readonly directory: string) {
    this.holder = beginHolding(digest(directory));
    this.path = join(directory, "lock");
  }

  static async acquire(directory: string, signal: AbortSignal): Promise<S3Lock> {
    const lock = new S3Lock(directory);
    try {
      await lock.contend(signal);
      await lock.checkConditions();
    } catch (error) {
      await lock.release();
      throw error;
    }
    // If S3 cannot be reached, `confirm` reports that.
    const beat = () => void lock.renew().catch(() => {});
    lock.heartbeat = setInterval(beat, HEARTBEAT_EVERY_MS).unref();
    return lock;
  }

  async confirm(): Promise<void> {
    if (!(await this.renew())) throw lostLock(this.directory);
  }

  async release(): Promise<void> {
    clearInterval(this.heartbeat);
    try {
      // Not every server removes on a condition, but nobody takes a lock that was just renewed.
      if (await this.renew()) await deleteObject(this.path);
    } catch {
      // The next job finds its holder gone.
    }
    this.etag = undefined;
    endClaim(this.holder);
  }

  private async contend(signal: AbortSignal): Promise<void> {
    for (let replaces: string | undefined; !(await this.write(replaces));) {
      signal.throwIfAborted();
      const seen = await this.read();
      replaces = seen?.etag;
      if (seen === undefined || this.isOwn(seen)) continue;
      const liveness = seen.holder ? livenessOfHolder(seen.holder, this.holder) : "unknown";
      if (liveness === "dead") continue;
      const latest = liveness === "alive" ? seen : await this.awaitChange(seen, signal);
      if (latest?.holder && (liveness === "alive" || latest.etag !== seen.etag))
        throw inUse(this.directory, latest.holder, this.holder);
    }
  }

  /** Watches the lock, since the clocks of two machines need not agree. */
  private async awaitChange(first: Seen, signal: AbortSignal): Promise<Seen | undefined> {
    const stepMs = HEARTBEAT_EVERY_MS / 4;
    for (let waitedMs = 0; waitedMs < SILENCE_MS; waitedMs += stepMs) {
      await sleep(stepMs, undefined, { signal });
      const latest = await this.read();
      if (latest?.etag !== first.etag) return latest;
    }
    return first;
  }

  /** Some servers take a conditional put for an ordinary one, and would let every job in. */
  private async checkConditions(): Promise<void> {
    if (!(await this.write(undefined)) && !(await this.write(`"${"0".repeat(32)}"`))) return;
    const message =
      `The server of ${this.directory} does not honour conditional puts (If-None-Match and ` +
      `If-Match), so it cannot keep two jobs apart. Upgrade it, or keep checkpoints elsewhere.`;
    throw unrecoverable(new Error(message));
  }

  /** Whether the lock is still this job's. */
  private renew(): Promise<boolean> {
    const rewrite = async () => {
      while (this.etag !== undefined && !(await this.write(this.etag))) {
        // A write of our own may have succeeded, though its answer was lost.
        const seen = await this.read();
        this.etag = seen && this.isOwn(seen) ? seen.etag : undefined;
      }
      return this.etag !== undefined;
    };
    return (this.renewal ??= rewrite().finally(() => (this.renewal = undefined)));
  }

  private isOwn({ holder }: Seen): boolean {
    return holder?.run === this.holder.run;
  }

  /** Writes the lock in place of that version, or of none. Returns whether S3 let it. */
  private async write(replaces: string | undefined): Promise<boolean> {
    const condition = replaces === undefined ? { IfNoneMatch: "*" } : { IfMatch: replaces };
    // The count changes the ETag.
    const Body = `${this.holder.fileName}\n${++this.writes}\n`;
    const put = request("write", this.path, (s3, address) =>
      s3.putObject({ ...address, ...condition, Body }),
    );
    const answer = await unless(REFUSALS, put);
    if (answer) this.etag = answer.ETag;
    return answer !== undefined;
  }

  private read(): Promise<Seen | undefined> {
    const get = request("read", this.path, async (s3, address) => {
      const { Body, ETag } = await s3.getObject(address);
      return { holder: holderOf((await Body!.transformToString()).split("\n")[0]), etag: ETag! };
    });
    return unless(["ENOENT"], get);
  }
}
