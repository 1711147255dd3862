import type { HeldOutputs } from "../core/emitter";

/** One try of a call. What it emits counts only if it is the try that succeeds. */
export class CallAttempt {
  state: "running" | "returned" | "abandoned" = "running";
  private aborter: AbortController | undefined = undefined;
  private reason: unknown = undefined;

  constructor(readonly outputs: HeldOutputs) {}

  /** Made on demand: most calls never ask, and signals are slow to make. */
  get signal(): AbortSignal {
    this.aborter ??= new AbortController();
    if (this.state === "abandoned") this.aborter.abort(this.reason);
    return this.aborter.signal;
  }

  abandon(reason: unknown): void {
    if (this.state !== "running") return;
    this.state = "abandoned";
    this.reason = reason;
    this.aborter?.abort(reason);
  }
}

export function timeoutError(timeoutMs: number): Error {
  const message = `The call timed out after ${timeoutMs} ms. Raise the timeout, or keep such records with sideOutputErrors.`;
  return Object.assign(new Error(message), { name: "TimeoutError" });
}
