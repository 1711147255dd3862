import type { Random } from "fast-check";

/** One number that a generator has asked for. */
export interface Draw {
  /** Draws of one kind have the same range, or are all times of a script. */
  readonly kind: string;
  /** How many of its kind came before it. */
  readonly nth: number;
  readonly min: bigint;
  readonly max: bigint;
  readonly value: bigint;
}

/** Picks a number that the tape does not hold. `position` counts the draws so far. */
export type Improviser = (random: Random, draw: Omit<Draw, "value">, position: number) => bigint;

export const evenly: Improviser = (random, { min, max }) => random.nextBigInt(min, max);

export const TIME = "time";

export function clamp(value: bigint, { min, max }: Pick<Draw, "min" | "max">): bigint {
  return value < min ? min : value > max ? max : value;
}

/**
 * Stands in for fast-check's `Random`. It notes every number that a generator draws, and can play the
 * numbers of an earlier tape again. Changing one of them changes one field of one record, up or down,
 * through any `map`, `chain` or `filter`, and the result is still a value of the user's generator.
 *
 * Numbers are played by their kind rather than by their position, so that a string that gets longer
 * does not take the numbers of the next field.
 */
export class Tape implements Pick<Random, keyof Random> {
  readonly draws: Draw[] = [];
  private counts = new Map<string, number>();
  private readonly byKind = new Map<string, bigint[]>();

  constructor(
    private readonly random: Random,
    private readonly earlier: readonly Draw[] = [],
    private readonly improvise: Improviser = evenly,
  ) {
    for (const { kind, value } of earlier) {
      if (!this.byKind.has(kind)) this.byKind.set(kind, []);
      this.byKind.get(kind)!.push(value);
    }
  }

  /** What fast-check's types call for. They know `Random` by a private field, which no generator reads. */
  asRandom(): Random {
    return this as unknown as Random;
  }

  clone(): Random {
    const twin = Object.create(Tape.prototype) as Tape;
    const own = {
      random: this.random.clone(),
      draws: [...this.draws],
      counts: new Map(this.counts),
    };
    Object.assign(twin, this, own);
    return twin.asRandom();
  }

  next(bits: number): number {
    return this.nextInt(0, 2 ** bits - 1);
  }

  nextBoolean(): boolean {
    return this.nextInt(0, 1) === 1;
  }

  nextInt(min = -(2 ** 31), max = 2 ** 31 - 1): number {
    return Number(this.nextBigInt(BigInt(min), BigInt(max)));
  }

  nextBigInt(min: bigint, max: bigint): bigint {
    return this.draw(`${min}..${max}`, min, max);
  }

  nextDouble(): number {
    return this.nextInt(0, 2 ** 53 - 1) / 2 ** 53;
  }

  /** A time keeps its value when the times before it change its range. */
  nextTime(min: number, max: number): number {
    return Number(this.draw(TIME, BigInt(Math.ceil(min)), BigInt(Math.floor(max))));
  }

  getState(): readonly number[] | undefined {
    return this.random.getState();
  }

  private draw(kind: string, min: bigint, max: bigint): bigint {
    const nth = this.counts.get(kind) ?? 0;
    this.counts.set(kind, nth + 1);
    const range = { kind, nth, min, max };
    const position = this.draws.length;
    const played = this.byKind.get(kind);
    // A range that is new depends on an earlier number, as in a chain.
    const known = played ? played[nth] : this.earlier[position]?.value;
    const value = clamp(known ?? this.improvise(this.random, range, position), range);
    this.draws.push({ ...range, value });
    return value;
  }
}
