import { unrecoverable } from "../values/unrecoverable";

/** For a source or a sink that has taken the place, and so the id, of one of another kind. */
export function foreignStateError(role: "source" | "sink"): Error {
  const message =
    `The state that was saved under this ${role}'s id is that of another kind of ${role}. ` +
    `To start without it, give this one a new uid, and pass allowNonRestoredState: true.`;
  return unrecoverable(new Error(message));
}

/** Tells a connector's own saved values by a field that all of them have. */
export function hasField(saved: unknown, field: string): boolean {
  return typeof saved === "object" && saved !== null && field in saved;
}
