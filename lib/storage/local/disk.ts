import fs from "node:fs";
import { dirname, join, normalize, resolve } from "node:path";
import { hasCode, type FileStatus, type ListedFile, type Storage } from "../storage";
import { DirectoryLock } from "./lock";

// Only reading, walking and syncing wait for the thread pool. The other operations are quick, and
// are done by the time they return. Each is looked up on `fs` when it is called, so that a test
// can make it fail.

export const localDisk: Storage = {
  resolve: (path) => resolve(path),
  join: (directory, name) => join(directory, name),

  async stat(path) {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    return stats && statusOf(stats);
  },

  checkAccess: async (path, use) =>
    fs.accessSync(path, use === "read" ? fs.constants.R_OK : fs.constants.W_OK),

  list: async (directory) => fs.readdirSync(directory),

  async walk(root, { select, excluded }) {
    const files: ListedFile[] = [];
    const statOf = (path: string) => ifPresent(fs.promises.stat(path));
    async function visit(path: string, stats: fs.Stats | undefined, parents: readonly string[]) {
      if (stats?.isFile()) files.push({ path, status: statusOf(stats) });
      if (!stats?.isDirectory() || (parents.length > 0 && resolve(path) === excluded)) return;
      const real = await ifPresent(fs.promises.realpath(path));
      // A symbolic link may point to a directory above it.
      if (real === undefined || parents.includes(real)) return;
      const names = (await ifPresent(fs.promises.readdir(path))) ?? [];
      const entries = select(names).map((name) => join(path, name));
      const found = await Promise.all(entries.map(statOf));
      for (const [index, entry] of entries.entries())
        await visit(entry, found[index], [...parents, real]);
    }
    await visit(normalize(root), await statOf(root), []);
    return files;
  },

  read(path, { start = 0, end = Infinity, chunkBytes = 256 * 1024 } = {}) {
    const stream = fs.createReadStream(path, { start, end: end - 1, highWaterMark: chunkBytes });
    // The iterator throws the error. Without a listener, an early one would end the process.
    stream.on("error", () => {});
    return {
      [Symbol.asyncIterator]: () => stream[Symbol.asyncIterator](),
      async close() {
        if (!stream.closed) await new Promise<void>((done) => stream.once("close", done).destroy());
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

function statusOf(stats: fs.Stats): FileStatus {
  const { size, mtimeMs, ctimeMs, ino } = stats;
  const kind = stats.isFile() ? "file" : stats.isDirectory() ? "directory" : "other";
  const stamp = `${size}/${mtimeMs}/${ctimeMs}`;
  return { kind, size, stamp, changedAt: ctimeMs, identity: String(ino) };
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
