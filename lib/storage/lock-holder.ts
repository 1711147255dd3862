import { unrecoverable } from "../util/unrecoverable";
import { beginClaim, livenessOf, type Claim, type Liveness } from "./claims";
import { birthOf, UNKNOWN_BIRTH } from "./local/processes";

/** A holder that cannot be asked counts as dead when its file has not been touched for this long. */
export const SILENCE_MS = 10_000;

const LOCK_FILE = /^lock-(\w+)-(\d+)-(\d+)-(\w+)-(\w+)-(\w+)$/;

/** Who holds a lock. It is all in the file's name, which appears in one step, even on a full disk. */
export interface Holder extends Claim {
  /** Tells the process from a later one with the same id. */
  readonly birth: string;
  /** Stands for the directory, as its inode does. It tells a lock from its copy in a backup. */
  readonly place: string;
  readonly fileName: string;
}

export function beginHolding(place: string): Holder {
  const { host, pid, thread, run } = beginClaim();
  return holderOf(["lock", host, pid, thread, birthOf(pid), place, run].join("-"))!;
}

export function holderOf(fileName: string): Holder | undefined {
  const match = LOCK_FILE.exec(fileName);
  if (!match) return undefined;
  const [, host, pid, thread, birth, place, run] = match;
  return { host, pid: +pid, thread: +thread, birth, place, run, fileName };
}

export function livenessOfHolder(holder: Holder, self: Holder): Liveness {
  if (holder.host !== self.host) return "unknown";
  if (holder.place !== self.place) return "dead";
  const birth = birthOf(holder.pid);
  const isComparable = birth !== UNKNOWN_BIRTH && holder.birth !== UNKNOWN_BIRTH;
  if (isComparable && birth !== holder.birth) return "dead";
  const liveness = livenessOf(holder);
  return liveness === "alive" && !isComparable && holder.pid !== self.pid ? "unknown" : liveness;
}

function refusal(message: string): Error {
  return unrecoverable(new Error(message));
}

export function inUse(directory: string, rival: Holder, self: Holder): Error {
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

export function lostLock(directory: string): Error {
  return refusal(
    `This job has lost its lock on ${directory}: the directory was emptied, or another ` +
      `job has taken it over. Check that only one job uses it, and start again.`,
  );
}
