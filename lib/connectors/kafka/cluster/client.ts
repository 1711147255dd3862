import type * as client from "@platformatic/kafka";
import { optionalPeer } from "../../../util/optional-peer";
import { KafkaError } from "./errors";

/**
 * The client library. We use its connections, logins, request formats and codecs, but not its
 * `Consumer` and `Producer`: they cannot resume a transaction, and need Node 22. Call it only with
 * callbacks or through `api.async`, as its other promises rest on `Promise.withResolvers`.
 */
export type Client = typeof client;

export const loadClient = optionalPeer<Client>(
  {
    name: "@platformatic/kafka",
    neededBy: "The Kafka connector",
    install: "@platformatic/kafka@2.15",
    missing: (message) => new KafkaError(message, { recoverable: false }),
  },
  () => import("@platformatic/kafka"),
);
