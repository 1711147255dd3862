import { resolve } from "node:path";
import { messageOf } from "./describe";
import { unrecoverable } from "./unrecoverable";

/** A package that only one feature needs, listed under `peerDependencies` as optional. */
export interface Peer {
  readonly name: string;
  /** The subject of "... needs the package", such as "The Kafka connector". */
  readonly neededBy: string;
  /** What follows `npm install`. The default is the name. */
  readonly install?: string;
  /** Makes the error for a package that is not installed. The default is one that ends the job. */
  readonly missing?: (message: string) => Error;
}

/**
 * Gives a function that loads a peer at its first call. The peer may be CommonJS or an ES module.
 * `load` must spell out the name, so that a user's bundler can include the package.
 *
 * @example
 * const loadPg = optionalPeer({ name: "pg", neededBy: "PostgresSink" }, () => import("pg"));
 */
export function optionalPeer<T>(peer: Peer, load: () => Promise<T>): () => Promise<T> {
  let loading: Promise<T> | undefined;
  return () =>
    (loading ??= load().catch((error: unknown) => {
      if (isMissing(peer, error)) throw failure(peer, error);
      return importNatively<T>(peer.name).catch((second: unknown) => {
        // A peer that failed inside a bundle need not be installed beside it.
        throw failure(peer, isMissing(peer, second) ? error : second);
      });
    }));
}

/** Loads a peer for a caller that cannot wait. `load` calls `require`, so the peer must allow that. */
export function requirePeer<T>(peer: Peer, load: () => T): T {
  try {
    return load();
  } catch (error) {
    throw failure(peer, error);
  }
}

/**
 * The build turns `import()` into `require`, which cannot load an ES module inside jest, before
 * Node 20.19 or 22.12, or when the package exports itself for `import` only.
 */
async function importNatively<T>(name: string): Promise<T> {
  const { constants, runInThisContext } = await import("node:vm");
  const load = runInThisContext("(name) => import(name)", {
    // The package is looked for from this file. An ES module bundle has no `__filename`.
    filename: typeof __filename === "string" ? __filename : resolve(process.argv[1] ?? "bundle.js"),
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  }) as (name: string) => Promise<T>;
  return load(name);
}

/** Whether the peer itself was not found, as opposed to a package that it needs. */
function isMissing({ name }: Peer, error: unknown): boolean {
  const [summary] = messageOf(error).split("\n");
  const { code } = Object(error) as { code?: unknown };
  return String(code).endsWith("MODULE_NOT_FOUND") && summary.includes(`'${name}'`);
}

function failure(peer: Peer, cause: unknown): Error {
  const { name, neededBy, install = name, missing } = peer;
  if (!isMissing(peer, cause)) {
    return unrecoverable(new Error(`Could not load ${name}: ${messageOf(cause)}`, { cause }));
  }
  const message = `${neededBy} needs the package ${name}. Install it with: npm install ${install}`;
  return missing?.(message) ?? unrecoverable(new Error(message, { cause }));
}
