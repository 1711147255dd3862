import { pathToFileURL } from "node:url";
import { constants, runInThisContext } from "node:vm";
import type * as client from "@platformatic/kafka";
import { messageOf } from "../../../values/describe";
import { KafkaError } from "./errors";

/**
 * The client library. We use its connections, logins, request formats and codecs, but not its
 * `Consumer` and `Producer`: they cannot resume a transaction, and need Node 22. Call it only with
 * callbacks or through `api.async`, as its other promises rest on `Promise.withResolvers`.
 */
export type Client = typeof client;

const PACKAGE = "@platformatic/kafka";

let loaded: Client | undefined;

export async function loadClient(): Promise<Client> {
  try {
    return (loaded ??= await import("@platformatic/kafka"));
  } catch (error) {
    const missing = (error as { code?: unknown }).code === "MODULE_NOT_FOUND";
    if (!missing || !messageOf(error).includes(`'${PACKAGE}'`))
      return (loaded = await importNatively());
    throw new KafkaError(
      `The Kafka connector needs the package ${PACKAGE}. Install it with: npm install ${PACKAGE}`,
      { recoverable: false },
    );
  }
}

/** For where `require` cannot load an ES module: inside jest, and before Node 20.19 or 22.12. */
function importNatively(): Promise<Client> {
  const load = runInThisContext("(url) => import(url)", {
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  }) as (url: string) => Promise<Client>;
  return load(pathToFileURL(require.resolve(PACKAGE)).href);
}
