import type { FileStatus, ListedFile, WalkOptions } from "../storage";
import { request } from "./client";
import { join, resolve } from "./paths";

/** Up to this many subdirectories are listed one by one. For more, one deep listing is quicker. */
const FEW_DIRECTORIES = 16;

/** What lies below a prefix. A name can be both a file and a directory. */
export class Folder {
  readonly files = new Map<string, FileStatus>();
  /** A shallow listing does not say what these hold. */
  readonly folders = new Map<string, Folder | undefined>();

  get names(): string[] {
    return [...new Set([...this.files.keys(), ...this.folders.keys()])];
  }

  add(key: string, status: FileStatus): void {
    const slash = key.indexOf("/");
    // A key that ends in a slash is how consoles make an empty directory.
    if (slash < 0) return void (key !== "" && this.files.set(key, status));
    const name = key.slice(0, slash);
    const folder = this.folders.get(name) ?? new Folder();
    this.folders.set(name, folder);
    folder.add(key.slice(slash + 1), status);
  }
}

export function statusOf(size = 0, etag = "", modified = new Date(0)): FileStatus {
  const time = modified.getTime();
  const stamp = `${size}/${etag.replaceAll('"', "")}`;
  // No reader keeps an object that was replaced, so a key counts as one file that was rewritten.
  return { kind: "file", size, stamp, changedAt: time, modifiedAt: time, identity: "" };
}

/** `path` ends in a slash. */
export function listFolder(path: string, depth: "shallow" | "deep"): Promise<Folder> {
  return request("list", path, async (s3, { Bucket, Key: Prefix }) => {
    const folder = new Folder();
    let token: string | undefined;
    do {
      const page = await s3.listObjectsV2({
        ...{ Bucket, Prefix, ContinuationToken: token },
        Delimiter: depth === "shallow" ? "/" : undefined,
        // XML cannot carry every character of a key.
        EncodingType: "url",
      });
      const below = (key = "") =>
        (page.EncodingType ? decodeURIComponent(key.replaceAll("+", " ")) : key).slice(
          Prefix.length,
        );
      for (const { Key, Size, ETag, LastModified } of page.Contents ?? [])
        folder.add(below(Key), statusOf(Size, ETag, LastModified));
      for (const each of page.CommonPrefixes ?? [])
        folder.folders.set(below(each.Prefix).slice(0, -1), undefined);
      token = page.NextContinuationToken;
    } while (token);
    return folder;
  });
}

/** Whether any key starts with this path, which ends in a slash. */
export function hasKeys(path: string): Promise<boolean> {
  return request("list", path, async (s3, { Bucket, Key: Prefix }) => {
    const query = { Bucket, Prefix, Delimiter: "/", MaxKeys: 1, EncodingType: "url" } as const;
    // A page may be empty though more follow.
    for (let token: string | undefined; ;) {
      const page = await s3.listObjectsV2({ ...query, ContinuationToken: token });
      if (page.Contents?.length || page.CommonPrefixes?.length) return true;
      if (!(token = page.NextContinuationToken)) return false;
    }
  });
}

export async function walkFolder(root: string, options: WalkOptions): Promise<ListedFile[]> {
  const { select, keep, excluded } = options;
  const files: ListedFile[] = [];
  async function visit(prefix: string, known: Folder | undefined, above: readonly string[]) {
    let folder = known ?? (await listFolder(prefix, "shallow"));
    const names = select(folder.names, above);
    const wanted = names.filter((name) => folder.folders.has(name)).length;
    if (!known && wanted > Math.max(FEW_DIRECTORIES, folder.folders.size / 2))
      folder = await listFolder(prefix, "deep");
    for (const name of names) {
      const [path, trail, status] = [prefix + name, [...above, name], folder.files.get(name)];
      const isFolder = folder.folders.has(name);
      // Some tools mark a directory by an empty object of its name.
      const isFile = status !== undefined && (status.size > 0 || !isFolder);
      if (isFile && keep?.(trail) !== false) files.push({ path, status });
      if (isFolder && resolve(path) !== excluded)
        await visit(`${path}/`, folder.folders.get(name), trail);
    }
  }
  await visit(join(root, ""), undefined, []);
  return files;
}
