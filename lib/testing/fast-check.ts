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

// fast-check declares its classes twice, for `import` and for `require`, and TypeScript holds the
// two apart. A test may see either, so the public types take both.
export type { Arbitrary as ImportedArbitrary } from "./imported-arbitrary.mjs" with {
  "resolution-mode": "import",
};
export type { Arbitrary as RequiredArbitrary } from "fast-check" with {
  "resolution-mode": "require",
};
