import { pathToFileURL } from "node:url";
import { constants, runInThisContext } from "node:vm";
import type * as client from "@platformatic/kafka";
import { messageOf } from "../../../util/describe";
import { unrecoverable } from "../../../util/unrecoverable";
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
    const { code } = error as { code?: unknown };
    if (code === "MODULE_NOT_FOUND" && messageOf(error).includes(`'${PACKAGE}'`)) {
      throw new KafkaError(
        `The Kafka connector needs the package ${PACKAGE}. Install it with: npm install ${PACKAGE}`,
        { recoverable: false },
      );
    }
    return (loaded = await importNatively().catch((second: unknown) => {
      const message = `Could not load ${PACKAGE}: ${messageOf(second)}`;
      throw unrecoverable(new AggregateError([error, second], message));
    }));
  }
}

/** For where `require` cannot load an ES module: inside jest, and before Node 20.19 or 22.12. */
async function importNatively(): Promise<Client> {
  const load = runInThisContext("(url) => import(url)", {
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  }) as (url: string) => Promise<Client>;
  return load(pathToFileURL(require.resolve(PACKAGE)).href);
}
