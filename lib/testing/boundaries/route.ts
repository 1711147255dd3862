import type { TypeRegistry } from "../../values/type-registry";
import { leavesOf } from "../contents";
import type { Trial } from "../subject";

/** Where the records of a run have gone. Two runs with different routes have a boundary between them. */
export class Route {
  /** How many records each output has received. */
  readonly received = new Map<string, number>();
  /** Those counts, and what each operator has emitted or dropped, by a name for the way. None is 0. */
  readonly ways = new Map<string, number>();
  /** The ways, and at which step each record came out. */
  private readonly course: string;
  /** The outputs' words and flags, such as the tier that a job writes into a record. */
  private readonly labels: string;

  constructor({ job }: Trial) {
    const steps: number[][] = [];
    const labels: string[] = [];
    for (const [name, records] of job.outputs) {
      this.received.set(name, records.length);
      steps.push(records.map(({ step }) => step));
      for (const { value } of records) labels.push(labelOf(value, job.types));
    }
    for (const [index, counts] of job.counts().entries()) {
      const { recordsIn, recordsOut, lateRecordsDropped, sideOutputs } = counts;
      const all = [recordsIn, recordsOut, lateRecordsDropped].map(
        (count, at) => [at, count] as const,
      );
      for (const [way, count] of [...all, ...Object.entries(sideOutputs)])
        if (count > 0) this.ways.set(`${index}/${JSON.stringify(way)}`, count);
    }
    this.course = JSON.stringify([[...this.ways].sort(), steps]);
    this.labels = labels.join();
  }

  /** Labels count only while a number is varied, since records may simply pass their own words on. */
  equals(other: Route, withLabels: boolean): boolean {
    return this.course === other.course && (!withLabels || this.labels === other.labels);
  }

  /** Names the kind of change from this route to the other, whatever else the two runs hold. */
  changeTo(other: Route): string {
    const ways = [...new Set([...this.ways.keys(), ...other.ways.keys()])].sort();
    const signOf = (way: string): number =>
      Math.sign((other.ways.get(way) ?? 0) - (this.ways.get(way) ?? 0));
    return ways.flatMap((way) => (signOf(way) === 0 ? [] : `${way}:${signOf(way)}`)).join();
  }
}

/** Leaves out all that looks like a number, which changes with every input. */
function labelOf(value: unknown, types: TypeRegistry): string {
  let label = "";
  for (const [path, leaf] of leavesOf(value, types)) {
    if (typeof leaf === "boolean") label += `${path}=${leaf};`;
    if (typeof leaf === "string")
      label += `${path}=${leaf.replace(/e[-+]\d|[\d.,+-]|Infinity|NaN/g, "")};`;
  }
  return label;
}
