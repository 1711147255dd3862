import { identityOf } from "../laws/law";
import { isRecord, type Move } from "../run-job";

/** What a check that has passed has learnt. */
export interface CheckSummary<In, Out> {
  /** By the name of the output. */
  outputs: { [Name in keyof Out]: OutputSummary<In> };
}

/** What a check has learnt of one output. */
export interface OutputSummary<In> {
  /** How many records it has received, over all scripts. */
  records: number;
  /** The places at which it begins or ceases to get a record, as far as the search has found them. */
  boundaries: Boundary<In>[];
}

/** Two records that are neighbours in one field, of which only one gives the output a record. */
export type Boundary<In> = {
  [Name in keyof In]: {
    /** The input that the records came on. */
    input: Name;
    /** As in `"customer.age"`. It is `"(timestamp)"` for the time, and empty for a record without fields. */
    field: string;
    /** With this record, the output gets more. */
    inside: BoundaryRecord<In[Name]>;
    /** With this one in its place, it gets fewer. */
    outside: BoundaryRecord<In[Name]>;
  };
}[keyof In];

/** A record on one side of a boundary. */
export interface BoundaryRecord<T> {
  /** The record. */
  value: T;
  /** Absent if it has none. */
  timestamp?: number;
}

/**
 * A boundary as the search finds it.
 * @internal
 */
export interface Crossing {
  readonly field: string;
  readonly sides: readonly {
    readonly move: Move;
    /** What the field holds. */
    readonly leaf: unknown;
    readonly received: ReadonlyMap<string, number>;
  }[];
}

type Inputs = Record<string, unknown>;

/** @internal */
export function summaryOf(
  received: ReadonlyMap<string, number>,
  crossings: readonly Crossing[],
): CheckSummary<Inputs, Inputs> {
  const outputs = Array.from(
    received,
    ([name, records]) => [name, { records, boundaries: boundariesOf(name, crossings) }] as const,
  );
  return { outputs: Object.fromEntries(outputs) };
}

function boundariesOf(output: string, crossings: readonly Crossing[]): Boundary<Inputs>[] {
  const found = new Map<string, Boundary<Inputs>>();
  for (const { field, sides } of crossings) {
    const [outside, inside] = sides.toSorted(
      (a, b) => a.received.get(output)! - b.received.get(output)!,
    );
    if (inside.received.get(output) === outside.received.get(output)) continue;
    const [within, without] = [recordOf(inside.move), recordOf(outside.move)];
    const { input } = inside.move;
    const identity = identityOf([input, field, inside.leaf, outside.leaf], undefined);
    if (within && without && !found.has(identity))
      found.set(identity, { input, field, inside: within, outside: without });
  }
  return [...found.values()];
}

function recordOf(move: Move): BoundaryRecord<unknown> | undefined {
  if (!isRecord(move)) return undefined;
  const { value, timestamp } = move.action;
  return timestamp === undefined ? { value } : { value, timestamp };
}
