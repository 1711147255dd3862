import { addressOf, isS3Path } from "./s3/paths";
import type { ReadRange, Storage } from "./storage";

export * from "./storage";

export { isS3Path };

/** The storage that holds a path. Throws if the path is malformed. */
export function storageFor(path: string): Storage {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- only jobs with files need it
  if (!isS3Path(path)) return (require("./local/disk") as { localDisk: Storage }).localDisk;
  addressOf(path);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- most jobs never load it
  return (require("./s3/s3-storage") as { s3Storage: Storage }).s3Storage;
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
