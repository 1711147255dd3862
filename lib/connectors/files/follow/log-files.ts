// Which files a followed path stands for: those that it names, and what rotation has made of them.

import { basename, dirname } from "node:path";
import { hasCode, storageFor, type ListedFile } from "../../../storage";
import { printable } from "../../../util/describe";
import { absolute, listFiles } from "../read/listing";

export interface LogFile extends ListedFile {
  /** The path at which this log is written. It is `path` unless the file was rotated. */
  readonly home: string;
  /** Whether the followed path names it. */
  readonly isListed: boolean;
}

/** What a file is known by between two looks. */
export type KnownFile = Pick<LogFile, "path" | "home"> & { readonly identity: string };

const PACKED = /\.(gz|bz2|xz|zst|lz4|zip)$/i;
/** What rotation adds to a name: `.1`, `-20240131`, `.2024-01-31_09` or `.old`. */
const SUFFIX = /^[._-](?:\d[\d._:T-]*|old)$/;

/** Lists the files of one followed file, directory or pattern. */
export class LogFinder {
  constructor(
    readonly path: string,
    public isOneFile: boolean,
    private readonly excluded: string | undefined,
    /** The source's other paths, made absolute. `app-2.log` among them is no rotated `app.log`. */
    private readonly siblings: ReadonlySet<string>,
  ) {}

  /** Each file once, oldest first. A known file is also found under any new name in its directory. */
  async find(known: readonly KnownFile[]): Promise<LogFile[]> {
    const storage = storageFor(this.path);
    const listed = await this.listed();
    const homes = new Set([...listed.keys(), ...known.map(({ home }) => home)]);
    if (this.isOneFile) homes.add(this.path);
    const found = new Map<string, LogFile>();
    const add = async (path: string, home: string, mustBeOneOf?: ReadonlySet<string>) => {
      const status = listed.get(path) ?? (await storage.stat(path));
      if (status?.kind !== "file" || mustBeOneOf?.has(status.identity) === false) return;
      const twin = found.get(status.identity);
      if (!twin) found.set(status.identity, { path, status, home, isListed: listed.has(path) });
      else if (twin.status.device !== status.device && !mustBeOneOf)
        throw this.confusion(twin.path, path);
    };

    const isSibling = (path: string) => !homes.has(path) && this.siblings.has(absolute(path));
    const homeOf = (path: string) => {
      const candidates = homesOf(path, !listed.has(path));
      const index = candidates.findIndex((home) => homes.has(home));
      return index < 0 || [path, ...candidates.slice(0, index)].some(isSibling)
        ? undefined
        : candidates[index];
    };
    for (const path of listed.keys()) await add(path, homeOf(path) ?? path);
    const others: string[] = [];
    for (const directory of new Set([...homes].map(dirname))) {
      for (const name of await orNone(storage.list(directory))) {
        const path = storage.join(directory, name);
        if (listed.has(path)) continue;
        const home = PACKED.test(name) ? undefined : homeOf(path);
        if (home === undefined) others.push(path);
        else await add(path, home);
      }
    }
    for (const { path, home, identity } of known) await add(path, home, new Set([identity]));
    const missing = new Set(known.map(({ identity }) => identity).filter((id) => !found.has(id)));
    for (const path of missing.size > 0 ? others : []) await add(path, path, missing);
    return [...found.values()].sort(byAge);
  }

  private async listed(): Promise<Map<string, ListedFile["status"]>> {
    if (this.isOneFile) {
      const status = await storageFor(this.path).stat(this.path);
      if (status?.kind !== "directory") return new Map(status && [[this.path, status]]);
      // It was missing when the job resumed.
      this.isOneFile = false;
    }
    const files = await listFiles([this.path], this.excluded, true);
    return new Map(
      files.flatMap(({ path, status }) => (PACKED.test(path) ? [] : [[path, status]])),
    );
  }

  private confusion(first: string, second: string): Error {
    const message =
      `Cannot follow ${this.path}: ${first} and ${second} have the same inode number on different ` +
      `file systems, so they cannot be told apart. Pass a path for each file system.`;
    return new Error(printable(message));
  }
}

/**
 * The paths of which this may be a rotated file. `app-2.log` may be one of `app.log`, but if it is
 * followed itself, it is more likely another process's log.
 */
function homesOf(path: string, mayKeepExtension: boolean): string[] {
  const start = path.length - basename(path).length;
  const extension = mayKeepExtension ? /\.[a-z]\w*$/i.exec(path)?.[0] : undefined;
  const homes: string[] = [];
  for (let at = path.length - 1; at > start; at--) {
    if (!"._-".includes(path[at])) continue;
    if (SUFFIX.test(path.slice(at))) homes.push(path.slice(0, at));
    if (extension && SUFFIX.test(path.slice(at, -extension.length)))
      homes.push(path.slice(0, at) + extension);
  }
  return homes;
}

/** Clocks are coarse, so names break ties: `app.log.2` is older than `app.log.1`, and dates rise. */
function byAge(a: LogFile, b: LogFile): number {
  const isCurrent = ({ path, home }: LogFile) => Number(path === home);
  const age = ({ path, home }: LogFile) => {
    const number = Number(path.slice(home.lastIndexOf(".")).replace(/\D/g, ""));
    return path === home ? 0 : number < 1e5 ? -number : number;
  };
  return (
    isCurrent(a) - isCurrent(b) || a.status.modifiedAt - b.status.modifiedAt || age(a) - age(b)
  );
}

async function orNone(names: Promise<string[]>): Promise<string[]> {
  try {
    return await names;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return [];
    throw error;
  }
}
