import type { Case, Cases, Knob } from "./cases";
import { changedField, magnitudeAt, type Field } from "./fields";

/** A range of up to this many numbers is a choice among cases, and each of them is tried. */
const MOST_CHOICES = 12n;
/** How far to look for a number that a filter takes, if it refuses most. */
const FILTER_REACH = 100n;
const GRID = 12;
/** Open ranges are searched for round numbers up to here. */
const LARGEST_ROUND = 1e15;

/** The cases that one knob gives, from its least number to its greatest, while the others stay. */
export class Axis {
  readonly isChoice: boolean;
  readonly isNumeric: boolean;
  /** The same for this field of every record of the input. */
  readonly name: string;
  private readonly made = new Map<bigint, Case | undefined>();
  private reach: bigint | undefined = undefined;

  private constructor(
    private readonly cases: Cases,
    readonly base: Case,
    readonly knob: Knob,
    readonly field: Field,
  ) {
    this.isChoice = knob.max - knob.min < MOST_CHOICES;
    this.isNumeric = magnitudeAt(base.moves, field, cases.types) !== undefined;
    this.name = `${knob.script} ${field.path.replace(/\b\d+\b/g, "*")} ${knob.kind}`;
    this.made.set(knob.value, base);
  }

  /** `undefined` if turning the knob changes no field. */
  static of(cases: Cases, base: Case, knob: Knob): Axis | undefined {
    const { min, max, value } = knob;
    const near = [1n, 2n, 5n, 10n, FILTER_REACH].flatMap((step) => [value + step, value - step]);
    for (const other of new Set([max, min, (min + max) / 2n, ...near])) {
      if (other === value || other < min || other > max) continue;
      const turned = cases.turn(base, knob, other);
      const field = turned && changedField(base.moves, turned.moves, cases.types);
      if (field) return new Axis(cases, base, knob, field);
    }
    return undefined;
  }

  /** The case for this number or, if a filter refuses it, for the next that it takes. */
  at(value: bigint): Case | undefined {
    const { min, max, value: own } = this.knob;
    const neighbours = (): bigint[] =>
      [own - 1n, own + 1n].filter((each) => each >= min && each <= max);
    const exact = this.exactly(value);
    if (exact || this.isChoice) return exact;
    this.reach ??= neighbours().some((each) => this.exactly(each)) ? 2n : FILTER_REACH;
    for (let next = value + 1n; next <= max && next <= value + this.reach; next++) {
      const found = this.exactly(next);
      if (found) return found;
    }
    return undefined;
  }

  /**
   * Functions that give numbers worth trying, best first: those for which the field is 0, a power of
   * ten, a point of an even grid, and another round number. They find a branch that is narrow, or that
   * has the same route on both sides.
   */
  landmarks(): (() => bigint)[] {
    const { min, max } = this.knob;
    const ends = [this.endNear(min, 1n), this.endNear(max, -1n)];
    const [low, high] = [Math.min(...ends), Math.max(...ends)];
    const parts = Array.from({ length: GRID - 1 }, (_, index) => index + 1);
    if (!(low < high))
      return parts.map((part) => () => min + ((max - min) * BigInt(part)) / BigInt(GRID));

    const [from, to] = [Math.max(low, -LARGEST_ROUND), Math.min(high, LARGEST_ROUND)];
    const unit = 10 ** Math.floor(Math.log10((to - from) / GRID));
    const grid = parts.map((part) =>
      Number((Math.round((from + ((to - from) * part) / GRID) / unit) * unit).toPrecision(12)),
    );
    const powers = [1, 2, 3, 4, 0, 5, 6, -1, 7, 8, 9, -2];
    const rounds = (digits: number[]): number[] =>
      digits.flatMap((digit) => powers.map((power) => Number(`${digit}e${power}`)));
    const targets = [0, ...rounds([1]), ...grid, ...rounds([5, 2, -1, 2.5, 3, -5, -2])];
    return [...new Set(targets)]
      .filter((target) => target > low && target < high)
      .map((target) => () => this.locate(target, ends[0], ends[1]));
  }

  /** The first number at which the field has reached the target. Most fields grow in step with it. */
  private locate(target: number, first: number, last: number): bigint {
    let { min: before, max: reached } = this.knob;
    const narrow = (value: bigint): void => {
      if (value <= before || value >= reached) return;
      const magnitude = this.magnitudeAt(value);
      if (first < last ? magnitude >= target : magnitude <= target) reached = value;
      else before = value;
    };
    const guess = Math.round(((target - first) / (last - first)) * Number(reached - before));
    if (Number.isFinite(guess))
      [0n, -1n, 1n].map((step) => before + BigInt(guess) + step).forEach(narrow);
    while (reached - before > 1n) narrow(before + (reached - before) / 2n);
    return reached;
  }

  /** The very end of a range of doubles or dates may stand for NaN. */
  private endNear(end: bigint, inwards: bigint): number {
    const magnitude = this.magnitudeAt(end);
    return Number.isNaN(magnitude) ? this.magnitudeAt(end + inwards) : magnitude;
  }

  private magnitudeAt(value: bigint): number {
    const found = this.at(value);
    return (found && magnitudeAt(found.moves, this.field, this.cases.types)) ?? NaN;
  }

  private exactly(value: bigint): Case | undefined {
    if (!this.made.has(value)) this.made.set(value, this.cases.turn(this.base, this.knob, value));
    return this.made.get(value);
  }
}
