import { messageOf } from "../util/describe";
import { isUnrecoverable, unrecoverable } from "../util/unrecoverable";

/** An error about stored state that no restart can cure. */
export function refusal(message: string): Error {
  return unrecoverable(new Error(message));
}

export function damage(directory: string, problem: string): Error {
  return refusal(
    `The checkpoint in ${directory} is damaged: ${problem}. Nothing of it was loaded. Put back ` +
      `an intact copy, or start from a savepoint with an empty checkpoint directory, or delete ` +
      `the directory to start afresh. Output committed since the point that you go back to is ` +
      `then written again.`,
  );
}

/** Says what was being done when the storage failed. */
export async function explainFailure<T>(
  activity: string,
  signal: AbortSignal,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    signal.throwIfAborted();
    throw isUnrecoverable(cause) ? cause : new Error(`${activity}: ${messageOf(cause)}`, { cause });
  }
}
