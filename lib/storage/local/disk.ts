import fs from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { dirname, join, normalize, resolve } from "node:path";
import {
  hasCode,
  type FileStatus,
  type InputStream,
  type ListedFile,
  type Storage,
} from "../storage";
import { DirectoryLock } from "./lock";

// Only long reads, walking and syncing wait for the thread pool. The other operations are quick, and
// are done by the time they return. Each is looked up on `fs` when it is called, so that a test
// can make it fail.

/** Up to this size, handing a read to the thread pool costs more than doing it. */
const SHORT_READ_BYTES = 64 * 1024;
const STATS_PER_TURN = 500;

export const localDisk: Storage = {
  canContinue: true,
  resolve: (path) => resolve(path),
  join: (directory, name) => join(directory, name),

  async stat(path) {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    return stats && statusOf(path, stats);
  },

  checkAccess: async (path, use) =>
    fs.accessSync(path, use === "read" ? fs.constants.R_OK : fs.constants.W_OK),

  list: async (directory) => fs.readdirSync(directory),

  async walk(root, { select, keep, excluded }) {
    const files: ListedFile[] = [];
    const statOf = (path: string) => fs.statSync(path, { throwIfNoEntry: false });
    async function visit(
      path: string,
      stats: fs.Stats | undefined,
      parents: readonly string[],
      trail: readonly string[],
    ) {
      if (stats?.isFile() && keep?.(trail) !== false)
        files.push({ path, status: statusOf(path, stats) });
      if (!stats?.isDirectory() || (parents.length > 0 && resolve(path) === excluded)) return;
      const real = await ifPresent(fs.promises.realpath(path));
      // A symbolic link may point to a directory above it.
      if (real === undefined || parents.includes(real)) return;
      const names = (await ifPresent(fs.promises.readdir(path))) ?? [];
      const above = [...parents, real];
      for (const [index, name] of select(names, trail).entries()) {
        if ((index + 1) % STATS_PER_TURN === 0) await nextTurn();
        const entry = join(path, name);
        await visit(entry, statOf(entry), above, [...trail, name]);
      }
    }
    await visit(normalize(root), statOf(root), [], []);
    return files;
  },

  read(path, { start = 0, end = Infinity, chunkBytes = 256 * 1024 } = {}) {
    let stream: InputStream | undefined;
    let isClosed = false;
    return {
      async *[Symbol.asyncIterator]() {
        if (isClosed) return;
        const stats = fs.statSync(path);
        const length = Math.min(end, stats.size) - start;
        // A file of the system, as in /proc, has content though its size is 0.
        if (stats.size === 0 || length > Math.min(chunkBytes, SHORT_READ_BYTES))
          yield* (stream = readStream(path, start, end, chunkBytes));
        else if (length > 0) yield readNow(path, start, length);
      },
      async close() {
        isClosed = true;
        await stream?.close();
      },
    };
  },

  fetch: async (path) => ({
    *[Symbol.iterator]() {
      const buffer = Buffer.allocUnsafe(256 * 1024);
      const fd = fs.openSync(path, "r");
      try {
        for (let count; (count = fs.readSync(fd, buffer, 0, buffer.length, null)) > 0;)
          yield buffer.subarray(0, count);
      } finally {
        fs.closeSync(fd);
      }
    },
  }),

  async makeDirectory(directory) {
    if (fs.statSync(directory, { throwIfNoEntry: false })?.isFile())
      throw new Error("it is a file, but must be a directory. Give another path.");
    const first = fs.mkdirSync(resolve(directory), { recursive: true });
    const changed: string[] = [];
    if (first === undefined) return changed;
    for (let made = resolve(directory); made.length >= first.length; made = dirname(made)) {
      changed.push(dirname(made));
    }
    return changed;
  },

  create(path) {
    let fd: number | undefined = fs.openSync(path, "wx");
    return {
      append(bytes) {
        // One call may take only some of the bytes.
        for (let done = 0; done < bytes.length;) {
          const written = fs.writeSync(fd!, bytes, done, bytes.length - done);
          if (written === 0) throw new Error("The file system accepts no more bytes.");
          done += written;
        }
      },
      sync: () => syncDescriptor(fd!),
      close() {
        const open = fd;
        fd = undefined;
        if (open !== undefined) fs.closeSync(open);
      },
    };
  },

  backlog: () => undefined,

  sync: (path) => syncPath(path, "r+"),

  async truncate(path, bytes) {
    fs.truncateSync(path, bytes);
    await syncPath(path, "r+");
  },

  commit: async (path, target) => fs.renameSync(path, target),

  async syncDirectory(directory) {
    // Windows cannot sync a directory, nor can some network and virtual file systems.
    if (process.platform === "win32") return;
    try {
      await syncPath(directory, "r");
    } catch (error) {
      if (!hasCode(error, "EINVAL") && !hasCode(error, "ENOTSUP")) throw error;
    }
  },

  async remove(path) {
    try {
      fs.unlinkSync(path);
    } catch (error) {
      if (!hasCode(error, "ENOENT")) throw error;
    }
  },

  removeDirectory: async (directory) => fs.rmSync(directory, { recursive: true, force: true }),

  lock: (directory, signal) => DirectoryLock.acquire(directory, signal),
};

function readStream(path: string, start: number, end: number, chunkBytes: number): InputStream {
  const stream = fs.createReadStream(path, { start, end: end - 1, highWaterMark: chunkBytes });
  // The iterator throws the error. Without a listener, an early one would end the process.
  stream.on("error", () => {});
  return {
    [Symbol.asyncIterator]: () => stream[Symbol.asyncIterator](),
    async close() {
      if (!stream.closed) await new Promise<void>((done) => stream.once("close", done).destroy());
    },
  };
}

function readNow(path: string, start: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  const fd = fs.openSync(path, "r");
  try {
    let done = 0;
    for (let count = 1; count > 0 && done < length; done += count)
      count = fs.readSync(fd, buffer, done, length - done, start + done);
    return buffer.subarray(0, done);
  } finally {
    fs.closeSync(fd);
  }
}

function statusOf(path: string, stats: fs.Stats): FileStatus {
  const { size, mtimeMs, ctimeMs, ino, dev } = stats;
  const kind = stats.isFile() ? "file" : stats.isDirectory() ? "directory" : "other";
  const stamp = `${size}/${mtimeMs}/${ctimeMs}`;
  // As numbers, the 64-bit ids of Windows and of network file systems round to those of neighbours.
  const exact = Number.isSafeInteger(ino)
    ? undefined
    : fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  const identity = String(exact?.ino ?? ino);
  return { kind, size, stamp, changedAt: ctimeMs, modifiedAt: mtimeMs, identity, device: dev };
}

/** Other processes may remove a file or a folder at any moment. */
async function ifPresent<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    throw error;
  }
}

function syncDescriptor(fd: number): Promise<void> {
  return new Promise((done, fail) => fs.fsync(fd, (error) => (error ? fail(error) : done())));
}

async function syncPath(path: string, flags: string): Promise<void> {
  const fd = fs.openSync(path, flags);
  try {
    await syncDescriptor(fd);
  } finally {
    fs.closeSync(fd);
  }
}
