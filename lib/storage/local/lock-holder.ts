import fs from "node:fs";
import { beginClaim, livenessOf, type Claim, type Liveness } from "../claims";
import { birthOf, UNKNOWN_BIRTH } from "./processes";

const LOCK_FILE = /^lock-(\w+)-(\d+)-(\d+)-(\w+)-(\d+)-(\w+)$/;

/** Who holds a lock. It is all in the file's name, which appears in one step, even on a full disk. */
export interface Holder extends Claim {
  /** Tells the process from a later one with the same id. */
  readonly birth: string;
  /** The directory's inode, which tells a lock from its copy in a backup. */
  readonly inode: string;
  readonly fileName: string;
}

export function beginHolding(directory: string): Holder {
  const inode = fs.statSync(directory, { bigint: true }).ino;
  const { host, pid, thread, run } = beginClaim();
  return holderOf(["lock", host, pid, thread, birthOf(pid), inode, run].join("-"))!;
}

export function holderOf(fileName: string): Holder | undefined {
  const match = LOCK_FILE.exec(fileName);
  if (!match) return undefined;
  const [, host, pid, thread, birth, inode, run] = match;
  return { host, pid: +pid, thread: +thread, birth, inode, run, fileName };
}

export function livenessOfHolder(holder: Holder, self: Holder): Liveness {
  if (holder.host !== self.host) return "unknown";
  if (holder.inode !== self.inode) return "dead";
  const birth = birthOf(holder.pid);
  const isComparable = birth !== UNKNOWN_BIRTH && holder.birth !== UNKNOWN_BIRTH;
  if (isComparable && birth !== holder.birth) return "dead";
  const liveness = livenessOf(holder);
  return liveness === "alive" && !isComparable && holder.pid !== self.pid ? "unknown" : liveness;
}
