/** The records that one step has taken, oldest first. There is at least one. */
export type StepRecords<T> = readonly [T, ...T[]];

/**
 * A match whose steps the compiler does not know: each step's records, under its name. A step that
 * took none is absent. Matches share their records, so a function must not change them.
 */
export type Match<T> = { readonly [step: string]: StepRecords<T> | undefined };

/** Java's `<?>`: a type argument that any other fits. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Wildcard = any;
