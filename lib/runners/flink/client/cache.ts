import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { dirname } from "node:path";

/** A path that changes with the files that its content is made from, so that it is never stale. */
export function namedAfter(inputs: readonly string[], prefix: string): string {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(readFileSync(input));
  return `${prefix}-${hash.digest("hex").slice(0, 12)}`;
}

/** The folder appears whole or not at all, also when several processes fill it at once. */
export async function cached(
  folder: string,
  fill: (draft: string) => Promise<void>,
): Promise<string> {
  if (existsSync(folder)) return folder;
  mkdirSync(dirname(folder), { recursive: true });
  const draft = mkdtempSync(`${folder}-draft-`);
  try {
    await fill(draft);
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
