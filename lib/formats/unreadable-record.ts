// Kept apart from format.ts, so that the package's public types do not depend on storage.

/** Stands in a batch for input that could not be decoded. It fails the job, or is a dead letter. */
export class UnreadableRecord {
  constructor(
    /** The text or bytes as they were read. */
    readonly raw: unknown,
    /** Why the input could not be decoded. */
    readonly error: unknown,
  ) {}
}
