import { constants } from "node:os";

export const EXIT = { done: 0, failed: 1, misused: 2 } as const;

/** The signals that ask for a clean stop. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** What a shell reports for a process that the signal has ended. */
export function exitCodeOf(signal: NodeJS.Signals): number {
  // Windows knows no SIGPIPE.
  return 128 + (constants.signals[signal] ?? 13);
}
