import type { Test } from "./conditions";
import type { Step } from "./step";

export interface Arrow {
  readonly test: Test;
  readonly to: Place;
}

/** Ends a run at a record that a not-step forbids. */
export interface Veto {
  readonly test: Test;
  readonly of: Step;
}

/** Where a partial match can stand. Each arrow whose test holds for the next record is followed. */
export class Place {
  /** Adds the record to the match, under `step`. */
  take: Arrow | undefined = undefined;
  /** Goes on without the record. */
  pass: Arrow | undefined = undefined;
  /** Their targets try the same record too. */
  free: Arrow[] = [];
  vetoes: Veto[] = [];
  /** How long after its last record a partial match may stand here. */
  limitMs = Infinity;
  /** A partial match whose time runs out here has matched. */
  isQuiet = false;
  /** Whether free arrows alone can lead to the end, if their tests hold. */
  mayEnd = false;

  constructor(
    /** Checkpoints hold it. */
    readonly id: number,
    readonly step: string,
  ) {}
}

/** Where a match is finished. It has no arrows. */
export const END = Object.assign(new Place(-1, ""), { mayEnd: true });
