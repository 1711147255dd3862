import { unrecoverable } from "../util/unrecoverable";

/** The `code` of an error of the Beam layer. Each is explained in docs/beam.md. */
export type BeamErrorCode =
  | "beam-undeclared-tag"
  | "beam-incompatible-windows"
  | "beam-defaults-need-global-window"
  | "beam-never-fires"
  | "beam-timestamp-skew"
  | "beam-unsupported";

export function beamError(code: BeamErrorCode, message: string): Error {
  return unrecoverable(Object.assign(new Error(message), { code }));
}

export function unsupported(feature: string, remedy: string): Error {
  return beamError("beam-unsupported", `distributary/beam does not support ${feature}. ${remedy}`);
}

/** Java lists values as further arguments, which JavaScript would drop without a word. */
export function refuseFurther(call: string, argumentCount: number): void {
  if (argumentCount <= 1) return;
  throw new TypeError(
    `${call} takes one argument, but got ${argumentCount}. Put them in an array: ${call}([first, second]).`,
  );
}
