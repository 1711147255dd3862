/**
 * Runs a pattern's automaton over one key's records.
 *
 * Feeding a record replaces each run by the runs that its place's arrows make, and a run that makes
 * none is gone. An empty run at the entry is tried last, so the runs stay in the order of their first
 * records. Equal runs are not merged. Finished matches wait in the state until `advance` releases them.
 */
import type { Matcher, MatcherHost, PartialMatch } from "../graph/matcher";
import { MAX_TIMESTAMP } from "../time/timestamps";
import type { Automaton } from "./compiler";
import { Trial } from "./conditions";
import { KeyMatches, loadMatches, NONE, saveMatches, type Run } from "./key-matches";
import { PileUpWatch } from "./pile-up-watch";
import { END, type Place } from "./place";
import type { AfterMatchSkipStrategy } from "./skip-strategy";
import { Taken } from "./taken";

export class PatternMatcher implements Matcher<KeyMatches> {
  private readonly trial: Trial;
  private readonly pileUps: PileUpWatch;
  // What the record in hand has made so far.
  private runs: Run[] = [];
  private runCount = 0;
  private finished: Taken[] | undefined = undefined;
  private isVetoed = false;
  private serial = 0;

  constructor(
    private readonly automaton: Automaton,
    private readonly skip: AfterMatchSkipStrategy,
    maxPartialMatches: number,
    private readonly host: MatcherHost,
  ) {
    this.trial = new Trial(host.currentProcessingTime);
    this.pileUps = new PileUpWatch(maxPartialMatches, automaton.windowMs, host);
  }

  feed(given: KeyMatches | undefined, value: unknown, time: number): KeyMatches | undefined {
    this.trial.setRecord(value, time);
    this.serial = given?.nextSerial ?? 0;
    this.runCount = 0;
    this.finished = undefined;
    if (given !== undefined) for (const run of given.runs) this.step(run.place, run);
    this.step(this.automaton.entry, undefined);
    const finished = this.finished as Taken[] | undefined;
    if (given === undefined && this.runCount === 0 && finished === undefined) return undefined;

    const state = given ?? new KeyMatches();
    state.nextSerial++;
    // A copy has no spare capacity, which would be most of a small key's memory.
    if (!this.isUnchanged(state.runs)) state.setRuns(this.runs.slice(0, this.runCount));
    if (finished !== undefined) state.addFinished(finished);
    this.pileUps.check(state, finished?.length ?? 0);
    return state;
  }

  advance(state: KeyMatches, time: number): KeyMatches | undefined {
    const timedOut = state.deadline <= time ? this.expire(state, time) : NONE;
    if (state.finished.length > 0) this.release(state, time);
    for (const { place, taken } of timedOut) {
      const limit = after(taken.time, place.limitMs);
      this.host.timedOut(taken, limit <= time ? limit : this.endOfWindow(taken));
    }
    return state.size > 0 ? state : undefined;
  }

  nextDeadline(state: KeyMatches): number {
    return state.deadline;
  }

  inspect({ runs, finished }: KeyMatches): PartialMatch[] {
    return [
      ...runs.map(({ place, taken, deadline }) => ({
        match: taken.toMatch(),
        step: place.step,
        ...(deadline < Infinity && { deadline }),
      })),
      ...finished.map((taken) => ({ match: taken.toMatch() })),
    ];
  }

  save(state: KeyMatches): unknown {
    return saveMatches(state);
  }

  load(data: unknown): KeyMatches {
    return loadMatches(data, (id, taken) => this.runAt(this.automaton.places[id], taken));
  }

  private isUnchanged(runs: readonly Run[]): boolean {
    return runs.length === this.runCount && runs.every((run, index) => run === this.runs[index]);
  }

  /** A veto drops the runs that this one has made, but not the matches that it has finished. */
  private step(place: Place, run: Run | undefined): void {
    const countBefore = this.runCount;
    this.trial.setRun(run?.taken);
    this.isVetoed = false;
    this.follow(place, run);
    if (this.isVetoed) this.runCount = countBefore;
  }

  private follow(place: Place, run: Run | undefined): void {
    const { trial } = this;
    const { take, pass } = place;
    if (take !== undefined && take.test(trial)) {
      const taken = new Taken(trial.value, trial.time, this.serial, place.step, run?.taken);
      if (run === undefined) this.host.began(this.endOfWindow(taken));
      if (take.to !== END) this.runs[this.runCount++] = this.runAt(take.to, taken);
      if (this.reachesEnd(take.to)) (this.finished ??= []).push(taken);
    }
    if (run !== undefined && pass !== undefined && pass.test(trial)) {
      if (pass.to === END) (this.finished ??= []).push(run.taken);
      else
        this.runs[this.runCount++] = pass.to === run.place ? run : this.runAt(pass.to, run.taken);
    }
    for (const { test } of place.vetoes) this.isVetoed ||= test(trial);
    for (const { test, to } of place.free) if (to !== END && test(trial)) this.follow(to, run);
  }

  /** The tests see the record that was just taken, and the run without it. */
  private reachesEnd(place: Place): boolean {
    if (place === END) return true;
    if (!place.mayEnd) return false;
    return place.free.some(({ test, to }) => to.mayEnd && test(this.trial) && this.reachesEnd(to));
  }

  private runAt(place: Place, taken: Taken): Run {
    const deadline = Math.min(after(taken.time, place.limitMs), this.endOfWindow(taken));
    return { place, taken, deadline };
  }

  private endOfWindow({ first }: Taken): number {
    return after(first.time, this.automaton.windowMs);
  }

  /** Removes the runs whose time is over, and returns those that have not matched by that. */
  private expire(state: KeyMatches, time: number): Run[] {
    const kept: Run[] = [];
    const timedOut: Run[] = [];
    const matched: Taken[] = [];
    for (const run of state.runs) {
      if (run.deadline > time) kept.push(run);
      else if (run.place.isQuiet) matched.push(run.taken);
      else timedOut.push(run);
    }
    state.setRuns(kept);
    if (matched.length > 0) state.addFinished(matched);
    return timedOut;
  }

  private release(state: KeyMatches, time: number): void {
    const { skip } = this;
    const { runs, finished } = state;
    const waitsForOlder = skip.kind !== "noSkip";
    let nextRun = 0;
    let nextMatch = 0;
    while (nextMatch < finished.length) {
      const match = finished[nextMatch];
      const oldest = nextRun < runs.length ? runs[nextRun].taken.first.serial : Infinity;
      if (waitsForOlder && oldest < match.first.serial) break;
      const firstKept = skip.firstKeptAfter(match);
      this.host.matched(match, time);
      nextMatch++;
      while (nextRun < runs.length && runs[nextRun].taken.first.serial < firstKept) nextRun++;
      while (nextMatch < finished.length && finished[nextMatch].first.serial < firstKept)
        nextMatch++;
    }
    if (nextRun > 0) state.setRuns(runs.slice(nextRun));
    if (nextMatch > 0)
      state.finished = nextMatch === finished.length ? NONE : finished.slice(nextMatch);
  }
}

/** The last watermark must reach every deadline. */
function after(time: number, ms: number): number {
  return ms === Infinity ? Infinity : Math.min(time + ms, MAX_TIMESTAMP);
}
