import { localDisk } from "./local/disk";
import type { ReadRange, Storage } from "./storage";

export * from "./storage";

/** The storage that holds a path. Every path is one of the local disk. */
export function storageFor(_path: string): Storage {
  return localDisk;
}

/** A whole file or range, which must be small. */
export async function readFile(storage: Storage, path: string, range?: ReadRange): Promise<Buffer> {
  const input = storage.read(path, range);
  const chunks: Buffer[] = [];
  try {
    for await (const chunk of input) chunks.push(chunk);
  } finally {
    await input.close();
  }
  return Buffer.concat(chunks);
}
