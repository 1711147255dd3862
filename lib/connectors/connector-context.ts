import type { Clock } from "../time/clock";
import { unrecoverable } from "../util/unrecoverable";

/** What the job offers to a source or a sink. */
export interface ConnectorContext {
  /** The operator's `uid`, or an id derived from its place in the job. The same at each start. */
  readonly operatorId: string;
  /** Which of the parallel instances this is, from 0. Always 0 on one thread. */
  readonly subtask: number;
  /** How many instances there are. Always 1 on one thread. */
  readonly parallelism: number;
  /** Whether the job takes checkpoints. */
  readonly checkpointing: boolean;
  /** Tells this job from others across restarts: its checkpoint directory, or its id on a cluster. */
  readonly jobIdentity: string | undefined;
  /** Its tasks are withdrawn when the job stops, and an error in one fails the job. */
  readonly clock: Clock;
  /** Aborted when the job stops, before `close`. Calls that are waiting should then give up. */
  readonly signal: AbortSignal;
  /** Reports a warning, once for each code. */
  warn(code: string, message: string): void;
  /** @internal A loss is reported once for each message, and fails a strict job. */
  warn(code: string, message: string, options: { readonly loss: true }): void;
  /** Fails the job, for errors that surface outside any call from the engine. */
  fail(error: unknown): void;
}

/** A result, or a promise of it. */
export type Awaitable<T> = T | Promise<T>;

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
