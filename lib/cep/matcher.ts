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
import { KeyMatches, loadMatches, NONE, Run, saveMatches } from "./key-matches";
import { PileUpWatch } from "./pile-up-watch";
import { END, type Place } from "./place";
import type { AfterMatchSkipStrategy } from "./skip-strategy";
import { Taken } from "./taken";

export class PatternMatcher implements Matcher<KeyMatches> {
  private readonly trial: Trial;
  private readonly pileUps: PileUpWatch;
  // What the record in hand has made so far.
  private readonly runs: (Run | undefined)[] = [];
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
    for (let run = given?.firstRun; run !== undefined; run = run.next) this.step(run.place, run);
    this.step(this.automaton.entry, undefined);
    const finished = this.finished as Taken[] | undefined;
    if (given === undefined && this.runCount === 0 && finished === undefined) return undefined;

    const state = given ?? new KeyMatches();
    state.nextSerial++;
    if (!this.isUnchanged(state)) this.setRuns(state, this.runs, this.runCount);
    this.forgetRuns();
    if (finished !== undefined) state.addFinished(finished);
    this.pileUps.check(state, finished?.length ?? 0);
    return state;
  }

  advance(state: KeyMatches, time: number): KeyMatches | undefined {
    const timedOut = state.deadline <= time ? this.expire(state, time) : undefined;
    if (state.finished.length > 0) this.release(state, time);
    for (let run = timedOut; run !== undefined; run = run.next) {
      const { place, taken } = run;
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
      ...runs.map((run) => {
        const deadline = this.deadlineOf(run);
        return {
          match: run.taken.toMatch(),
          step: run.place.step,
          ...(deadline < Infinity && { deadline }),
        };
      }),
      ...finished.map((taken) => ({ match: taken.toMatch() })),
    ];
  }

  save(state: KeyMatches): unknown {
    return saveMatches(state);
  }

  load(data: unknown): KeyMatches {
    const [state, runs] = loadMatches(data, this.automaton.places);
    this.setRuns(state, runs, runs.length);
    return state;
  }

  private isUnchanged(state: KeyMatches): boolean {
    if (state.runCount !== this.runCount) return false;
    for (let run = state.firstRun, index = 0; run !== undefined; run = run.next)
      if (run !== this.runs[index++]) return false;
    return true;
  }

  /** A run that was left here would keep alive all that have ever followed it. */
  private forgetRuns(): void {
    const { runs } = this;
    for (let index = 0; index < runs.length && runs[index]; index++) runs[index] = undefined;
  }

  /** Links the first so many runs. */
  private setRuns(state: KeyMatches, runs: readonly (Run | undefined)[], count: number): void {
    let first: Run | undefined;
    for (let index = count - 1; index >= 0; index--) {
      const run = runs[index]!;
      run.next = first;
      first = run;
    }
    this.setFirstRun(state, first);
  }

  private setFirstRun(state: KeyMatches, first: Run | undefined): void {
    let count = 0;
    let deadline = Infinity;
    for (let run = first; run !== undefined; run = run.next, count++)
      deadline = Math.min(deadline, this.deadlineOf(run));
    state.firstRun = first;
    state.runCount = count;
    state.deadline = deadline;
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
      if (take.to !== END) this.runs[this.runCount++] = new Run(take.to, taken);
      if (this.reachesEnd(take.to)) this.finish(taken);
    }
    if (run !== undefined && pass !== undefined && pass.test(trial)) {
      const stays = place === run.place && pass.to === place;
      if (pass.to === END) this.finish(run.taken);
      else this.runs[this.runCount++] = stays ? run : new Run(pass.to, run.taken);
    }
    for (const { test } of place.vetoes) this.isVetoed ||= test(trial);
    for (const { test, to } of place.free) if (to !== END && test(trial)) this.follow(to, run);
  }

  private finish(taken: Taken): void {
    if (this.finished === undefined) this.finished = [taken];
    else this.finished.push(taken);
  }

  /** The tests see the record that was just taken, and the run without it. */
  private reachesEnd(place: Place): boolean {
    if (place === END) return true;
    if (!place.mayEnd) return false;
    return place.free.some(({ test, to }) => to.mayEnd && test(this.trial) && this.reachesEnd(to));
  }

  /** `Infinity` if it has none. */
  private deadlineOf({ place, taken }: Run): number {
    return Math.min(after(taken.time, place.limitMs), this.endOfWindow(taken));
  }

  private endOfWindow({ first }: Taken): number {
    return after(first.time, this.automaton.windowMs);
  }

  /** Removes the runs whose time is over. It links those that have not matched by that, and returns the first. */
  private expire(state: KeyMatches, time: number): Run | undefined {
    let kept = 0;
    let matched: Taken[] | undefined;
    let first: Run | undefined;
    let last: Run | undefined;
    for (let run = state.firstRun; run !== undefined; run = run.next) {
      if (this.deadlineOf(run) > time) this.runs[kept++] = run;
      else if (run.place.isQuiet) (matched ??= []).push(run.taken);
      else if (last === undefined) first = last = run;
      else last = last.next = run;
    }
    if (last !== undefined) last.next = undefined;
    this.setRuns(state, this.runs, kept);
    this.forgetRuns();
    if (matched !== undefined) state.addFinished(matched);
    return first;
  }

  private release(state: KeyMatches, time: number): void {
    const { skip } = this;
    const { finished } = state;
    const waitsForOlder = skip.kind !== "noSkip";
    let oldest = state.firstRun;
    let nextMatch = 0;
    while (nextMatch < finished.length) {
      const match = finished[nextMatch];
      if (waitsForOlder && oldest && oldest.taken.first.serial < match.first.serial) break;
      const firstKept = skip.firstKeptAfter(match);
      this.host.matched(match, time);
      nextMatch++;
      while (oldest && oldest.taken.first.serial < firstKept) oldest = oldest.next;
      while (nextMatch < finished.length && finished[nextMatch].first.serial < firstKept)
        nextMatch++;
    }
    if (oldest !== state.firstRun) this.setFirstRun(state, oldest);
    if (nextMatch > 0)
      state.finished = nextMatch === finished.length ? NONE : finished.slice(nextMatch);
  }
}

/** The last watermark must reach every deadline. */
function after(time: number, ms: number): number {
  return ms === Infinity ? Infinity : Math.min(time + ms, MAX_TIMESTAMP);
}
