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
    const all = oldestFirst(this);
    let records: unknown[] = [];
    for (let index = 0; index < all.length; index++) {
      const { step, value } = all[index];
      if (index > 0 && step === all[index - 1].step) records.push(value);
      else if (index > 1 && Object.hasOwn(match, step)) (records = match[step]).push(value);
      else records = match[step] = [value];
    }
    return match;
  }
}

export function oldestFirst(last: Taken): Taken[] {
  let count = 1;
  for (let taken = last.previous; taken !== undefined; taken = taken.previous) count++;
  const all = new Array<Taken>(count);
  for (let taken = last; count > 0; taken = taken.previous!) all[--count] = taken;
  return all;
}
