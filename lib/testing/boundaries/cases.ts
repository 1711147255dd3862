import type { Arbitrary, Random, Value } from "fast-check";
import type { TypeRegistry } from "../../values/type-registry";
import { fastCheck } from "../fast-check";
import { isRecord, movesOf, type Move } from "../run-job";
import { clamp, evenly, Tape, TIME, type Draw, type Improviser } from "./tape";

/** One input's script, with the numbers that it was generated from. */
interface Drawn {
  readonly generated: Value<unknown>;
  readonly draws: readonly Draw[];
  readonly moves: readonly Move[];
}

/** A script for each input. */
export interface Case {
  readonly scripts: readonly Drawn[];
  readonly moves: readonly Move[];
}

/** One of a case's numbers, to be turned while the others stay. */
export interface Knob extends Draw {
  /** The index of its input. */
  readonly script: number;
}

/**
 * How a new case gets its numbers. `ends` favours the ends of each range and 0. `alike` favours the
 * number that was drawn last, so that records share a key and lie close in time.
 */
export type Manner = "even" | "ends" | "alike";

const TRIES_FOR_A_SIZE = 6;

/** Makes cases with the user's generators, and varies them. None of this runs the job. */
export class Cases {
  private readonly random: Random;
  /** Never advanced, so that the same change to a case always gives the same case. */
  private readonly spare: Random;
  private readonly inputs: [name: string, scripts: Arbitrary<unknown>][];

  constructor(
    inputs: ReadonlyMap<string, Arbitrary<unknown>>,
    seed: number,
    readonly types: TypeRegistry,
  ) {
    this.inputs = [...inputs];
    this.random = randomFor(seed);
    this.spare = randomFor(seed + 1);
  }

  /** A case with as close to `size` records on each input as the generators allow. */
  create(size: number, manner: Manner): Case | undefined {
    const latest = new Map<string, bigint>();
    const improvise: Improviser = (_, draw, position) => {
      const { random } = this;
      const last = latest.get(draw.kind);
      let value = evenly(random, draw, position);
      if (manner === "ends") value = [draw.min, draw.max, 0n, value, value][random.nextInt(0, 4)];
      if (manner === "alike" && last !== undefined && random.nextInt(0, 4) > 0) value = last;
      latest.set(draw.kind, value);
      return value;
    };
    // The first number of most generators of scripts is the length.
    const sized: Improviser = (random, draw, position) =>
      position === 0 ? BigInt(size) : improvise(random, draw, position);
    const missOf = (drawn: Drawn | undefined): number => {
      const records = drawn?.moves.filter(isRecord).length;
      return records ? Math.abs(records - size) : records === 0 ? Number.MAX_VALUE : Infinity;
    };

    const scripts = this.inputs.map((_, input) => {
      let best = this.generate(input, [], improvise);
      for (let tries = 0; tries < TRIES_FOR_A_SIZE && missOf(best) > 0; tries++) {
        const other = this.generate(input, [], tries % 2 === 0 ? sized : improvise);
        if (missOf(other) < missOf(best)) best = other;
      }
      // A generator may draw later, from a clone of its tape. Played again, it finds the same numbers.
      return best && this.generate(input, best.draws);
    });
    return scripts.every((drawn) => drawn !== undefined) ? caseOf(scripts) : undefined;
  }

  /**
   * The case with one number changed. `undefined` if that changes the number of steps, or if a filter
   * refuses it, which shows in that the generator draws such a number once more.
   */
  turn(base: Case, knob: Knob, value: bigint): Case | undefined {
    const before = base.scripts[knob.script];
    const draws = before.draws.map((draw) =>
      draw.kind === knob.kind && draw.nth === knob.nth
        ? { ...draw, value: clamp(value, draw) }
        : draw,
    );
    const after = this.generate(knob.script, draws);
    if (after?.moves.length !== before.moves.length) return undefined;
    const countIn = ({ draws }: Drawn): number =>
      draws.filter(({ kind }) => kind === knob.kind).length;
    if (knob.kind !== TIME && knob.max - knob.min > 1n && countIn(after) > countIn(before))
      return undefined;
    return caseOf(base.scripts.with(knob.script, after));
  }

  /** Some of the items, in their order. */
  sample<T>(items: readonly T[], most: number): T[] {
    const left = [...items];
    while (left.length > most) left.splice(this.random.nextInt(0, left.length - 1), 1);
    return left;
  }

  private generate(
    input: number,
    draws: readonly Draw[],
    improvise?: Improviser,
  ): Drawn | undefined {
    const [name, scripts] = this.inputs[input];
    const tape = new Tape(this.spare.clone(), draws, improvise);
    try {
      const generated = scripts.generate(tape.asRandom(), undefined);
      return { generated, draws: tape.draws, moves: movesOf({ [name]: generated.value }) };
    } catch {
      // A generator that throws for some numbers is no fault of the job.
      return undefined;
    }
  }
}

export function knobsOf({ scripts }: Case): Knob[] {
  return scripts.flatMap(({ draws }, script) =>
    draws.filter(({ min, max }) => min < max).map((draw) => ({ ...draw, script })),
  );
}

function caseOf(scripts: readonly Drawn[]): Case {
  return { scripts, moves: scripts.flatMap(({ moves }) => moves) };
}

/** fast-check hands a seeded `Random` only to a generator. */
function randomFor(seed: number): Random {
  const fc = fastCheck();
  const itself = new (class extends fc.Arbitrary<Random> {
    generate = (random: Random): Value<Random> => new fc.Value(random, undefined);
    canShrinkWithoutContext = (_value: unknown): _value is Random => false;
    shrink = () => fc.Stream.nil<Value<Random>>();
  })();
  return fc.sample(itself, { seed, numRuns: 1, path: "", examples: [] })[0];
}
