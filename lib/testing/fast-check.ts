import type * as FastCheck from "fast-check";
import { type Peer, requirePeer } from "../util/optional-peer";

const PEER: Peer = {
  name: "fast-check",
  neededBy: "A test with checkJob or eventScript",
  install: "--save-dev fast-check@4",
};

let loaded: typeof FastCheck | undefined;

/** fast-check is an optional peer, so it is loaded at its first use. */
export function fastCheck(): typeof FastCheck {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- eventScript cannot await
  return (loaded ??= requirePeer(PEER, () => require("fast-check") as typeof FastCheck));
}
