// S3 has keys and no directories: a directory is there while some key starts with its path and a
// slash. What S3 has acknowledged is durable, and is seen by every later read and listing.

import { forEachConcurrently } from "../concurrently";
import type { FileStatus, Storage } from "../storage";
import { fetchObject, readObject } from "./download";
import { hasKeys, listFolder, statusOf, walkFolder } from "./listing";
import { S3Lock } from "./lock";
import { addressOf, join, resolve } from "./paths";
import {
  abortUploads,
  beginUpload,
  commitStaged,
  head,
  removeObject,
  STAGED_BYTES,
} from "./staging";
import { Backlog, Upload } from "./upload";

const DIRECTORY: FileStatus = { ...statusOf(), kind: "directory" };

const backlog = new Backlog();
/** The files of this thread that are open, on their way, or failed with nobody told yet. */
const uploads = new Map<string, Upload>();

export const s3Storage: Storage = {
  canContinue: false,
  resolve,
  join,

  async stat(path) {
    const upload = uploads.get(resolve(path));
    if (upload && !upload.ended) return statusOf(upload.bytes);
    await arrival(path);
    const file = await statObject(path);
    if (file && file.size > 0) return file;
    // Some tools mark a directory by an empty object of its name.
    return (await hasKeys(join(path, ""))) || addressOf(path).Key === "" ? DIRECTORY : file;
  },

  async checkAccess(path, use) {
    if (use === "read") return void (await s3Storage.stat(path));
    // This needs the permissions that recovery will need, and shows nothing to readers.
    const target = join(path, ".write-check");
    await beginUpload({ target, token: "none" });
    await abortUploads(target);
  },

  async list(directory) {
    const own = uploadsIn(directory).map(([path]) => path.slice(path.lastIndexOf("/") + 1));
    return [...new Set([...own, ...(await listFolder(join(directory, ""), "shallow")).names])];
  },

  async walk(path, options) {
    const status = await statObject(path);
    const below = status && status.size > 0 ? [] : await walkFolder(path, options);
    return status && below.length === 0 && options.keep?.([]) !== false
      ? [{ path, status }]
      : below;
  },

  read: readObject,
  fetch: fetchObject,

  makeDirectory: async () => [],

  create(given, target) {
    const path = resolve(given);
    const upload = new Upload(path, target && resolve(target), backlog, () => uploads.delete(path));
    uploads.set(path, upload);
    return upload;
  },

  backlog: () => backlog.wait(),

  async sync(path) {
    uploads.get(resolve(path))?.close();
    await arrival(path);
  },

  async truncate(path) {
    throw new Error(`${path} cannot be cut back, since S3 does not change an object.`);
  },

  async commit(path, target) {
    await s3Storage.sync(path);
    await commitStaged(path, target);
  },

  async syncDirectory(directory) {
    for (const [path, { target }] of uploadsIn(directory)) if (!target) await arrival(path);
  },

  async remove(path) {
    const upload = uploads.get(resolve(path));
    uploads.delete(resolve(path));
    await upload?.discard();
    await removeObject(path);
  },

  async removeDirectory(directory) {
    const files = await walkFolder(directory, { select: (names) => [...names] });
    await forEachConcurrently(files, ({ path }) => s3Storage.remove(path));
  },

  lock: (directory, signal) => S3Lock.acquire(resolve(directory), signal),
};

async function statObject(path: string): Promise<FileStatus | undefined> {
  if (path.endsWith("/") || addressOf(path).Key === "") return undefined;
  const found = await head(path);
  if (found === undefined) return undefined;
  const size = Number(found.Metadata?.[STAGED_BYTES] ?? found.ContentLength);
  return statusOf(size, found.ETag, found.LastModified);
}

/** Waits for a file that was closed to be stored, and throws if it could not be. */
async function arrival(path: string): Promise<void> {
  try {
    await uploads.get(resolve(path))?.ended;
  } catch (error) {
    uploads.delete(resolve(path));
    throw error;
  }
}

function uploadsIn(directory: string): [string, Upload][] {
  const prefix = `${resolve(directory)}/`;
  return [...uploads].filter(
    ([path]) => path.startsWith(prefix) && !path.includes("/", prefix.length),
  );
}
