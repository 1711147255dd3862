import { readFileSync, realpathSync, statSync } from "node:fs";
import Module from "node:module";
import { extname } from "node:path";
import { pathToFileURL } from "node:url";
import type { TransformFailure } from "esbuild";
import { UsageError } from "./arguments";

/** The script's real path, by which Node knows its module. */
export function findScript(given: string): string {
  if (statSync(given, { throwIfNoEntry: false })?.isFile()) return realpathSync(given);
  throw new UsageError(`There is no file ${given}. Give the path of a script, such as job.ts.`);
}

/** What makes Node understand TypeScript, and hand the script's jobs to this command. */
export function nodeOptions(): string[] {
  const urlOf = (id: string): string => pathToFileURL(require.resolve(id)).href;
  // Before 20.6, Node has no way to register a loader from inside.
  const loader = "register" in Module ? "--import" : "--loader";
  return [...process.execArgv, "--import", urlOf("./host/main"), loader, urlOf("tsx")];
}

/** Whether the script can work only as an ES module, which its package.json may not have said. */
export async function needsModuleFormat(script: string): Promise<boolean> {
  const extension = extname(script);
  if (extension !== ".ts" && extension !== ".js") return false;
  const source = readFileSync(script, "utf8");
  if (!/\bawait\b|\bimport\.meta\.main\b/.test(source)) return false;
  const { transform } = await import("esbuild");
  const loader = extension === ".ts" ? "ts" : "js";
  return transform(source, { loader, format: "cjs" }).then(
    ({ code }) => /\bimport_meta\d*\.main\b/.test(code),
    ({ errors = [] }: Partial<TransformFailure>) =>
      errors.some(({ text }) => text.includes("Top-level await")),
  );
}
