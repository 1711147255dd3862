import { readdir, readFile } from "node:fs/promises";
import { extname, join } from "node:path";

export interface Content {
  readonly type: string;
  readonly body: string;
}

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};

/** The page's files by URL path. They are read beforehand, so no request ever names a file. */
export async function loadPageFiles(): Promise<ReadonlyMap<string, Content>> {
  const directory = join(__dirname, "page");
  const files = new Map<string, Content>();
  for (const name of await readdir(directory)) {
    const type = TYPES[extname(name)];
    if (type === undefined) continue;
    const body = await readFile(join(directory, name), "utf8");
    files.set(name === "index.html" ? "/" : `/${name}`, { type, body });
  }
  return files;
}
