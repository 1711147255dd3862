// The search for the places where routing changes.
//
// It first surveys small cases, and notes those that take a way that no other has. It then sweeps
// case after case, those first: one number at a time is turned to the ends of its range, to some
// landmarks and to the boundaries that are known, while the others stay. Between two points whose
// routes differ, it bisects until they are neighbours. A third route on the way is a branch between
// two limits, or the very gap or overlap that a law will object to.
//
// Every run is judged by the laws that need no further runs, and both sides of a boundary by all.
// The search ends when several cases in a row show nothing new, or when its budget is spent. That is
// counted in runs and never in time, so a seed always gives the same search.
import type { Arbitrary } from "fast-check";
import { isAsyncProcess } from "../../graph/traits";
import type { Examiner } from "../examiner";
import { fastCheck } from "../fast-check";
import { identityOf, type Law } from "../laws/law";
import { isRecord } from "../run-job";
import type { Trial } from "../subject";
import { Axis } from "./axis";
import { Cases, knobsOf, type Case, type Knob, type Manner } from "./cases";
import { valueAt } from "./fields";
import { Route } from "./route";
import type { Crossing } from "./summary";
import { TIME } from "./tape";

/** Runs for each ordinary run: at first, for each new kind of limit that is found, and at most. */
const BUDGET = { first: 3, forALimit: 1, most: 15 };
/** A job that awaits may spend real time on each record. */
const MOST_IF_AWAITING = 3;
const SURVEY_SHARE = 0.4;
/** A run counts once more for this many steps. */
const STEPS_PER_RUN = 10;
/** A case that has been run before only had to be generated. */
const REPEAT_COST = 0.25;
/** One record shows a limit on its own fields. Limits of time and of state need several. */
const SIZES = [1, 2, 1, 2, 1, 3, 1, 2, 1, 5];
const MANNERS: Manner[] = ["even", "alike", "ends"];
/** How many cases in a row may show nothing new. */
const PATIENCE = 10;
const MOST_KNOBS = 60;
/** A case with more new numeric fields than this has the ends of all tried before any is swept. */
const WIDE = 4;
/** How many landmarks a field gets when it is first swept, and each time after that. */
const LANDMARKS = { first: 24, later: 5 };
/** A field that has made no difference in this many sweeps gets only every third. */
const FAIR_TRIAL = 6;
/** Windows have edges without end. This many changes of one kind are pursued, in a sweep and in all. */
const MOST_ALIKE = { inSweep: 3, inAll: 24 };
const MOST_RECALLED = 12;
/** A boundary is looked for again under each value of a field that has at most this many. */
const MOST_VARIANTS = 32n;

interface Probe {
  readonly subject: Case;
  readonly trial: Trial;
  readonly route: Route;
}

/** `probe` is missing where the generator has no case. */
interface Point {
  readonly value: bigint;
  readonly probe: Probe | undefined;
}

/** What the sweeps of one field have shown. */
interface Experience {
  sweeps: number;
  landmarksTried: number;
  /** The lower side of each boundary. */
  readonly boundaries: bigint[];
}

/** A case to sweep, along one knob or all. */
interface Start {
  readonly probe: Probe;
  readonly only?: Knob;
}

/** Unwinds the search when a law is broken or the budget is spent. */
class Stop extends Error {}

export class BoundarySearch {
  readonly crossings: Crossing[] = [];
  private readonly cases: Cases;
  private budget: number;
  private readonly mostBudget: number;
  private spent = 0;
  /** By the text of their steps. */
  private readonly probes = new Map<string, Probe>();
  private readonly fullyJudged = new Set<Trial>();
  private readonly promising: Start[] = [];
  private readonly waysTaken = new Set<string>();
  private readonly experience = new Map<string, Experience>();
  /** Where each kind of change has been found. */
  private readonly changes = new Map<string, Set<bigint>>();
  private readonly variedFields = new Set<string>();
  private discoveries = 0;

  constructor(
    private readonly scripts: ReadonlyMap<string, Arbitrary<unknown>>,
    private readonly examiner: Examiner,
    seed: number,
    private readonly numRuns: number,
  ) {
    this.cases = new Cases(scripts, seed, examiner.subject.types);
    const awaits = examiner.subject.plan.nodes.some(
      ({ declared }) => declared.spec.kind === "async" || isAsyncProcess(declared),
    );
    this.budget = numRuns * BUDGET.first;
    this.mostBudget = numRuns * (awaits ? MOST_IF_AWAITING : BUDGET.most);
  }

  /** If a law is broken, it leaves the shrunk failure with the examiner. */
  async run(): Promise<void> {
    try {
      const surveyed = await this.survey();
      for (let barren = 0; barren < PATIENCE || this.promising.length > 0;) {
        const known = this.discoveries;
        const lead = this.promising.shift();
        const start = lead ?? surveyed.shift();
        if (!start) return;
        await this.sweepAll(start);
        if (this.discoveries > known) barren = 0;
        else if (!lead) barren++;
      }
    } catch (error) {
      if (!(error instanceof Stop)) throw error;
    }
  }

  private async survey(): Promise<Start[]> {
    const surveyed: Start[] = [];
    const count = Math.ceil(this.numRuns * SURVEY_SHARE);
    for (let index = 0; index < count; index++) {
      const subject = this.cases.create(
        SIZES[index % SIZES.length],
        MANNERS[index % MANNERS.length],
      );
      const probe = subject && (await this.probe(subject));
      if (probe && !this.promising.some((start) => start.probe === probe)) surveyed.push({ probe });
    }
    return surveyed;
  }

  private async sweepAll({ probe, only }: Start): Promise<void> {
    const { subject } = probe;
    const knobs = knobsOf(subject).filter((knob) => !only || isSameKnob(knob, only));
    const axes = this.cases
      .sample(knobs, MOST_KNOBS)
      .flatMap((knob) => Axis.of(this.cases, subject, knob) ?? [])
      .sort((a, b) => Number(b.isNumeric) - Number(a.isNumeric));
    // The budget would not reach the last fields of a wide record. Most limits show between the ends.
    const unseen = axes.filter(
      ({ isNumeric, isChoice, name }) => isNumeric && !isChoice && !this.experience.has(name),
    );
    for (const axis of new Set(unseen.map(({ name }) => name)).size > WIDE ? unseen : []) {
      const { min, value, max } = axis.knob;
      this.experienceOf(axis);
      await this.sweep(axis, probe, [...new Set([min, value, max])]);
    }
    for (const axis of axes) {
      // A sweep that has begun may finish, since a wide range takes hundreds of halvings.
      if (this.spent >= this.budget) throw new Stop();
      const known = this.discoveries;
      await this.sweep(axis, probe, this.valuesToTry(axis));
      if (this.discoveries > known && !axis.isChoice) await this.varyAround(axis, axes);
    }
  }

  /** A limit may depend on a choice, as on the customer's tier, and be wrong for only one. */
  private async varyAround(limited: Axis, axes: readonly Axis[]): Promise<void> {
    for (const other of axes) {
      const { min, max, value: own } = other.knob;
      const pair = `${limited.name} by ${other.name}`;
      if (other === limited || other.field.step !== limited.field.step) continue;
      if (max - min >= MOST_VARIANTS || this.variedFields.has(pair)) continue;
      this.variedFields.add(pair);
      for (let value = min; value <= max; value++) {
        const subject = value === own ? undefined : other.at(value);
        const probe = subject && (await this.probe(subject));
        if (probe) this.promising.push({ probe, only: limited.knob });
      }
    }
  }

  /** The values are in ascending order. */
  private async sweep(axis: Axis, start: Probe, values: readonly bigint[]): Promise<void> {
    const probes = new Map<Case, Probe | undefined>([[axis.base, start]]);
    const pointAt = async (value: bigint): Promise<Point> => {
      const subject = axis.at(value);
      if (subject && !probes.has(subject)) probes.set(subject, await this.probe(subject));
      return { value, probe: subject && probes.get(subject) };
    };

    const pursued = new Map<string, number>();
    const bisect = async (low: Point, high: Point, isFirst: boolean): Promise<void> => {
      const [a, b] = [low.probe, high.probe];
      if (a && b ? a.route.equals(b.route, axis.isNumeric) : a === b) return;
      const change = `${axis.name} ${a && b ? a.route.changeTo(b.route) : "refused"}`;
      if (high.value - low.value === 1n) {
        const isNew = await this.note(axis, change, low, high);
        if (isNew) pursued.set(change, (pursued.get(change) ?? 0) + 1);
        return;
      }
      if ((pursued.get(change) ?? 0) >= MOST_ALIKE.inSweep) return;
      if ((this.changes.get(change)?.size ?? 0) >= MOST_ALIKE.inAll) return;
      // Most limits are round numbers, so lie right beside a landmark.
      const between =
        isFirst && a && b
          ? [low.value + 1n, high.value - 1n]
          : [low.value + (high.value - low.value) / 2n];
      let previous = low;
      for (const value of new Set([...between, high.value])) {
        const next = value === high.value ? high : await pointAt(value);
        await bisect(previous, next, false);
        previous = next;
      }
    };

    const points: Point[] = [];
    for (const value of values) points.push(await pointAt(value));
    for (let index = 1; index < points.length; index++)
      await bisect(points[index - 1], points[index], true);
  }

  private experienceOf({ name }: Axis): Experience {
    const past = this.experience.get(name) ?? { sweeps: 0, landmarksTried: 0, boundaries: [] };
    this.experience.set(name, past);
    return past;
  }

  /** In ascending order. */
  private valuesToTry(axis: Axis): bigint[] {
    const { min, max, value } = axis.knob;
    const past = this.experienceOf(axis);
    const matters = past.boundaries.length > 0;
    if (++past.sweeps > FAIR_TRIAL && !matters && past.sweeps % 3 !== 0) return [];
    if (axis.isChoice)
      return Array.from({ length: Number(max - min) + 1 }, (_, index) => min + BigInt(index));

    const values = [
      min,
      value,
      max,
      ...past.boundaries.slice(-MOST_RECALLED).flatMap((low) => [low, low + 1n]),
    ];
    if (axis.isNumeric || matters || past.sweeps === 1) {
      const landmarks = axis.landmarks();
      const count = Math.min(
        past.landmarksTried === 0 ? LANDMARKS.first : LANDMARKS.later,
        landmarks.length,
      );
      for (let left = count; left > 0; left--)
        values.push(landmarks[past.landmarksTried++ % landmarks.length]());
    }
    return [...new Set(values)]
      .filter((each) => each >= min && each <= max)
      .sort((a, b) => (a < b ? -1 : 1));
  }

  /** Takes note of two neighbours whose routes differ, and says whether that is news. */
  private async note(axis: Axis, change: string, low: Point, high: Point): Promise<boolean> {
    const places = this.changes.get(change) ?? new Set();
    this.changes.set(change, places);
    if (places.has(low.value)) return false;
    places.add(low.value);
    if (!low.probe || !high.probe) return true;

    const { boundaries } = this.experienceOf(axis);
    if (!boundaries.includes(low.value)) boundaries.push(low.value);
    // Several records can change in many ways at one limit. A single one shows each limit once.
    const isAlone = axis.base.scripts.every(({ moves }) => moves.filter(isRecord).length <= 1);
    if (
      !axis.isChoice &&
      ((boundaries.length === 1 && places.size === 1) || (isAlone && axis.knob.kind !== TIME))
    )
      this.budget = Math.min(this.budget + this.numRuns * BUDGET.forALimit, this.mostBudget);
    if (places.size <= MOST_ALIKE.inAll) this.discoveries++;
    const sides = [low.probe, high.probe];
    for (const { subject, trial } of sides) {
      if (!this.fullyJudged.has(trial))
        await this.judge(subject, trial, (law) => law.reruns === true);
      this.fullyJudged.add(trial);
    }
    this.crossings.push({
      field: axis.field.path,
      sides: sides.map(({ subject: { moves }, route }) => ({
        move: moves[axis.field.step],
        leaf: valueAt(moves, axis.field, this.cases.types),
        received: route.received,
      })),
    });
    return true;
  }

  private async probe(subject: Case): Promise<Probe> {
    const identity = identityOf(subject.moves, this.cases.types);
    const same = this.probes.get(identity);
    if (this.spent >= this.mostBudget) throw new Stop();
    this.spent += same ? REPEAT_COST : 1 + Math.floor(subject.moves.length / STEPS_PER_RUN);
    if (same) return { ...same, subject };
    const trial = (await this.examiner.run(subject.moves)) ?? (await this.fail(subject));
    await this.judge(subject, trial, (law) => !law.reruns);
    const probe = { subject, trial, route: new Route(trial) };
    this.probes.set(identity, probe);
    const known = this.waysTaken.size;
    for (const way of probe.route.ways.keys()) this.waysTaken.add(way);
    if (this.waysTaken.size > known) this.promising.push({ probe });
    return probe;
  }

  private async judge(subject: Case, trial: Trial, isChosen: (law: Law) => boolean): Promise<void> {
    const { builds } = this.examiner.subject;
    const holds = await this.examiner.judge(trial, isChosen).catch((error: unknown) => {
      if (fastCheck().PreconditionFailure.isFailure(error)) return true;
      throw error;
    });
    this.spent += this.examiner.subject.builds - builds;
    if (!holds) await this.fail(subject);
  }

  private async fail({ scripts }: Case): Promise<never> {
    await this.examiner.shrink(
      [...this.scripts.values()],
      scripts.map(({ generated }) => generated),
    );
    throw new Stop();
  }
}

function isSameKnob(a: Knob, b: Knob): boolean {
  return a.script === b.script && a.kind === b.kind && a.nth === b.nth;
}
