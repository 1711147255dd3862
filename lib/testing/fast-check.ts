import type * as FastCheck from "fast-check";

let loaded: typeof FastCheck | undefined;

/** fast-check is an optional peer, so it is loaded at its first use. */
export function fastCheck(): typeof FastCheck {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- eventScript cannot await
    return (loaded ??= require("fast-check") as typeof FastCheck);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "MODULE_NOT_FOUND") throw cause;
    const remedy = "Install it with: npm install --save-dev fast-check@4";
    throw new Error(`checkJob and eventScript need the package fast-check. ${remedy}`, { cause });
  }
}
