import fs from "node:fs";

// A process id is used again once its process has ended. These tell the two processes apart.

export const UNKNOWN_BIRTH = "unknown";
const GONE = "gone";

/** The boot and the tick at which a process started. Only Linux tells. */
export function birthOf(pid: number | "self"): string {
  try {
    const status = fs.readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = status.slice(status.lastIndexOf(")") + 2).split(" ");
    // A killed process is listed until its parent has collected its exit status.
    if (fields[0] === "Z") return GONE;
    return fs.readFileSync("/proc/sys/kernel/random/boot_id", "utf8").slice(0, 8) + fields[19];
  } catch {
    return UNKNOWN_BIRTH;
  }
}

/**
 * Whether the running process with this id is not the one that wrote the file. `birth` is the
 * writer's, if it was recorded. In doubt, `false`.
 */
export async function isOtherProcess(
  pid: number,
  birth: string | undefined,
  path: string,
): Promise<boolean> {
  if (pid === process.pid) return false;
  const now = birthOf(pid);
  try {
    const file = fs.statSync(path);
    if (now === UNKNOWN_BIRTH) return (await startOf(pid)) > file.mtimeMs;
    if (birth !== undefined && birth !== UNKNOWN_BIRTH) return birth !== now;
    return !mayHaveOpen(pid, file);
  } catch {
    return false;
  }
}

function mayHaveOpen(pid: number, file: fs.Stats): boolean {
  let descriptors: string[];
  try {
    descriptors = fs.readdirSync(`/proc/${pid}/fd`);
  } catch {
    // The process is another user's.
    return fs.statSync(`/proc/${pid}`).uid === file.uid;
  }
  return descriptors.some((name) => {
    const open = fs.statSync(`/proc/${pid}/fd/${name}`, { throwIfNoEntry: false });
    return open?.ino === file.ino && open.dev === file.dev;
  });
}

/** In milliseconds since the epoch, rounded down to a second. */
async function startOf(pid: number): Promise<number> {
  const { execFileSync } = await import("node:child_process");
  const env = { ...process.env, LC_ALL: "C", TZ: "UTC" };
  const text = execFileSync("ps", ["-o", "lstart=", "-p", String(pid)], { env, stdio: "pipe" });
  return Date.parse(`${String(text).trim()} UTC`);
}
