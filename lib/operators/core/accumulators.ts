import { Counter, type Accumulator } from "../../functions/accumulators";
import { checkFunction, checkText } from "../../util/arguments";

/** The accumulators and counters of one operator. */
export class Accumulators {
  readonly byName = new Map<string, Accumulator<unknown>>();
  /** What the counters had reached before a restart. */
  private earlier = new Map<string, number>();

  continueFrom(counters: Readonly<Record<string, number>>): void {
    this.earlier = new Map(Object.entries(counters));
  }

  add(name: string, accumulator: Accumulator<unknown>): void {
    checkText("The name of an accumulator", name);
    for (const method of ["getLocalValue", "merge"] as const)
      checkFunction(`The method ${method} of accumulator "${name}"`, accumulator?.[method]);
    if (this.byName.has(name))
      throw new TypeError(`There is an accumulator "${name}" already. Give each its own name.`);
    if (accumulator instanceof Counter) {
      // A counter in an instance field outlives a restart, with what the failed attempt added.
      accumulator.resetLocal();
      accumulator.add(this.earlier.get(name) ?? accumulator.initial);
    }
    this.byName.set(name, accumulator);
  }

  counter(name: string, own?: Counter): Counter {
    if (!this.byName.has(name)) this.add(name, own instanceof Counter ? own : new Counter());
    const counter = this.byName.get(name);
    if (counter instanceof Counter) return counter;
    throw new TypeError(`The accumulator "${name}" is no counter. Give the counter another name.`);
  }

  /** `undefined` if there are none. */
  counters(): Record<string, number> | undefined {
    const counts = new Map(this.earlier);
    for (const [name, counter] of this.byName)
      if (counter instanceof Counter) counts.set(name, counter.getCount());
    return counts.size > 0 ? Object.fromEntries(counts) : undefined;
  }
}
