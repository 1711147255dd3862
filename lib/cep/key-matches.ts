import type { Place } from "./place";
import { Taken } from "./taken";

/** A partial match. It never changes. */
export interface Run {
  readonly place: Place;
  readonly taken: Taken;
  /** `Infinity` if it has none. */
  readonly deadline: number;
}

/** What is remembered of one key. Both lists are in the order of their first records. */
export class KeyMatches {
  runs: readonly Run[] = NONE;
  /** Matches that have not been released. Those with one first record are in the order of finishing. */
  finished: readonly Taken[] = NONE;
  /** The earliest of the runs'. */
  deadline = Infinity;
  nextSerial = 0;

  get size(): number {
    return this.runs.length + this.finished.length;
  }

  setRuns(runs: readonly Run[]): void {
    let earliest = Infinity;
    for (const { deadline } of runs) if (deadline < earliest) earliest = deadline;
    this.runs = runs;
    this.deadline = earliest;
  }

  addFinished(matches: Taken[]): void {
    const all = this.finished.length === 0 ? matches : this.finished.concat(matches);
    this.finished = all.length > 1 ? all.sort((a, b) => a.first.serial - b.first.serial) : all;
  }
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
  runAt: (placeId: number, taken: Taken) => Run,
): KeyMatches {
  const { records, takes, runs, finished } = data as Saved;
  const all: Taken[] = [];
  for (const [serial, step, previous] of takes) {
    const [time, value] = records[serial];
    all.push(new Taken(value, time, serial, step, previous < 0 ? undefined : all[previous]));
  }
  const state = new KeyMatches();
  state.setRuns(runs.map(([placeId, take]) => runAt(placeId, all[take])));
  state.finished = finished.map((take) => all[take]);
  state.nextSerial = records.length;
  return state;
}
