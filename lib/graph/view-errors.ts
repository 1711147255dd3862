import { describe } from "../util/describe";
import { unrecoverable } from "../util/unrecoverable";
import { TimeWindow, type Window } from "../windows/window";

/** The `code` of an error that concerns a side input. Each is explained in docs/side-inputs.md. */
export type ViewErrorCode =
  | "side-input-empty"
  | "side-input-many-values"
  | "side-input-repeated-key"
  | "side-input-timeout"
  | "side-input-dropped"
  | "side-input-undeclared"
  | "side-input-never-ready"
  | "side-input-unsupported-windows"
  | "side-input-needs-time";

export function viewError(code: ViewErrorCode, message: string): Error {
  return Object.assign(new Error(message), { code });
}

/** The start of a message about a view, or about one of its windows. */
export function describeView(name: string, window?: Window): string {
  const where = window instanceof TimeWindow ? `[${window.start}, ${window.end})` : undefined;
  return `Side input "${name}"${where ? ` in the window ${where}` : ""}`;
}

export function secondValueError(place: string, [first, second]: readonly unknown[]): Error {
  const message =
    `${place} is a singleton, but has two values: ${describe(first)} and ${describe(second)}. ` +
    `Combine them with SideInput.aggregate, or use SideInput.list or SideInput.latest.`;
  return unrecoverable(viewError("side-input-many-values", message));
}
