import type { TakenRecords } from "../graph/matcher";

/**
 * A record that a step has taken, with a link to what was taken before it. It never changes, so
 * partial matches with a common beginning share that beginning.
 */
export class Taken implements TakenRecords {
  readonly first: Taken;

  constructor(
    readonly value: unknown,
    readonly time: number,
    /** Rises with each record of the key, in the order of feeding. */
    readonly serial: number,
    readonly step: string,
    readonly previous: Taken | undefined,
  ) {
    this.first = previous?.first ?? this;
  }

  recordsOf(step: string): unknown[] {
    return oldestFirst(this)
      .filter((taken) => taken.step === step)
      .map(({ value }) => value);
  }

  toMatch(): Record<string, unknown[]> {
    const match: Record<string, unknown[]> = {};
    for (const { step, value } of oldestFirst(this)) {
      if (Object.hasOwn(match, step)) match[step].push(value);
      else match[step] = [value];
    }
    return match;
  }
}

export function oldestFirst(last: Taken): Taken[] {
  const all = [last];
  for (let taken = last.previous; taken !== undefined; taken = taken.previous) all.push(taken);
  return all.reverse();
}
