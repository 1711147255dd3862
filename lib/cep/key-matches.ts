import type { Place } from "./place";
import { Taken } from "./taken";

/** A partial match. A key's runs are linked, since an array would be most of a small key's memory. */
export class Run {
  next: Run | undefined = undefined;

  constructor(
    readonly place: Place,
    readonly taken: Taken,
  ) {}
}

/** What is remembered of one key. Runs and finished matches are in the order of their first records. */
export class KeyMatches {
  firstRun: Run | undefined = undefined;
  runCount = 0;
  /** Matches that have not been released. Those with one first record are in the order of finishing. */
  finished: readonly Taken[] = NONE;
  /** The earliest of the runs'. */
  deadline = Infinity;
  nextSerial = 0;

  get size(): number {
    return this.runCount + this.finished.length;
  }

  /** A new array. */
  get runs(): Run[] {
    const runs: Run[] = [];
    for (let run = this.firstRun; run !== undefined; run = run.next) runs.push(run);
    return runs;
  }

  addFinished(matches: Taken[]): void {
    const all = this.finished.length === 0 ? matches : this.finished.concat(matches);
    this.finished = isInOrder(all) ? all : all.sort((a, b) => a.first.serial - b.first.serial);
  }
}

/** Most lists are, and `sort` is slow to start. */
function isInOrder(matches: readonly Taken[]): boolean {
  for (let index = 1; index < matches.length; index++)
    if (matches[index - 1].first.serial > matches[index].first.serial) return false;
  return true;
}

export const NONE: readonly never[] = [];

/** Each record and each common beginning stands once. Numbers point into `records` and `takes`. */
interface Saved {
  readonly records: [time: number, value: unknown][];
  readonly takes: [record: number, step: string, previous: number][];
  readonly runs: [place: number, take: number][];
  readonly finished: number[];
}

export function saveMatches({ runs, finished }: KeyMatches): Saved {
  const reached = new Set([...runs.map(({ taken }) => taken), ...finished]);
  for (const { previous } of reached) if (previous) reached.add(previous);
  const ordered = [...reached].sort((a, b) => a.serial - b.serial);
  const indexes = new Map(ordered.map((taken, index) => [taken, index]));

  const records: Saved["records"] = [];
  const takes = ordered.map(({ value, time, serial, step, previous }, index): Saved["takes"][0] => {
    if (serial !== ordered[index - 1]?.serial) records.push([time, value]);
    return [records.length - 1, step, previous ? indexes.get(previous)! : -1];
  });
  return {
    records,
    takes,
    runs: runs.map(({ place, taken }) => [place.id, indexes.get(taken)!]),
    finished: finished.map((taken) => indexes.get(taken)!),
  };
}

export function loadMatches(
  data: unknown,
  places: readonly Place[],
): [withoutRuns: KeyMatches, runs: Run[]] {
  const { records, takes, runs, finished } = data as Saved;
  const all: Taken[] = [];
  for (const [serial, step, previous] of takes) {
    const [time, value] = records[serial];
    all.push(new Taken(value, time, serial, step, previous < 0 ? undefined : all[previous]));
  }
  const state = new KeyMatches();
  state.finished = finished.map((take) => all[take]);
  state.nextSerial = records.length;
  return [state, runs.map(([placeId, take]) => new Run(places[placeId], all[take]))];
}
