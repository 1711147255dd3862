/** Marks an error that trying again cannot cure: it is no dead letter, and the job does not restart. */
export function unrecoverable<E extends Error>(error: E): E {
  return Object.defineProperty(error, "recoverable", { value: false, configurable: true });
}

export function isUnrecoverable(error: unknown): boolean {
  return (error as { recoverable?: unknown } | undefined)?.recoverable === false;
}
