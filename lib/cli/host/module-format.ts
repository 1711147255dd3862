// Module hooks for a script that must be an ES module in a package that does not say so.
import { readFileSync } from "node:fs";
import Module, { type ResolveFnOutput, type ResolveHook } from "node:module";
import { pathToFileURL } from "node:url";

const MODULE_SYNTAX = /^(?:import|export)\b/m;
const COMMONJS_NAMES = /\brequire\s*[(.]|\bmodule\.exports\b|\b__(?:dir|file)name\b/;

type Context = Parameters<ResolveHook>[1];
type SyncResolve = (specifier: string, context: Context) => ResolveFnOutput;

/**
 * Makes the script an ES module, and with it those of the project's files that are written as such.
 * tsx must see the result, so this comes before it, and with a synchronous hook only where tsx has one.
 */
export function loadAsModule(): void {
  if (parseInt(process.versions.node) < 26) return Module.register?.(pathToFileURL(__filename));
  (Module as unknown as { registerHooks(hooks: object): void }).registerHooks({
    resolve: (specifier: string, context: Context, next: SyncResolve) =>
      withFormat(next(specifier, context), context),
  });
}

/** The asynchronous hook, for which Node loads this file in another thread. */
export const resolve: ResolveHook = async (specifier, context, next) =>
  withFormat(await next(specifier, context), context);

function withFormat(found: ResolveFnOutput, { conditions, parentURL }: Context): ResolveFnOutput {
  const url = new URL(found.url);
  const isOwn = url.protocol === "file:" && /\.[jt]s$/.test(url.pathname);
  if (!isOwn || ![...conditions].includes("import")) return found;
  const isScript = parentURL === undefined;
  return isScript || isWrittenAsModule(url) ? { ...found, format: "module" } : found;
}

function isWrittenAsModule(url: URL): boolean {
  if (url.pathname.includes("/node_modules/")) return false;
  const source = readFileSync(url, "utf8");
  return MODULE_SYNTAX.test(source) && !COMMONJS_NAMES.test(source);
}
