import { fastCheck } from "../fast-check";
import { isRecord, valuesOf, type Move } from "../run-job";
import type { Subject } from "../subject";
import { differences, seenBetween, type Law } from "./law";

export function ignoresArrivalOrder(subject: Subject): Law {
  return ignores(
    subject,
    shuffle,
    (outputs) => `The same records in another order change the records on ${outputs}.`,
  );
}

export function ignoresInterleaving(subject: Subject): Law {
  return ignores(
    subject,
    interleave,
    (outputs) =>
      `The records on ${outputs} depend on which input comes first.\n` +
      `In a running job the inputs race, so either result may occur.`,
  );
}

function ignores(
  subject: Subject,
  rearrange: (moves: readonly Move[], choose: (options: number) => number) => Move[],
  describe: (outputs: string) => string,
): Law {
  const fc = fastCheck();
  return {
    reruns: true,
    choices: fc.array(fc.nat(999), { maxLength: 50, size: "max" }),
    async judge(plain, choices) {
      let made = 0;
      // Counted from the end, so that no choices give the reverse order.
      const choose = (options: number): number =>
        options - 1 - ((choices[made++ % choices.length] ?? 0) % options);
      const moves = rearrange(plain.moves, choose);
      if (moves.every((move, index) => move === plain.moves[index])) return undefined;
      const varied = await subject.run(moves);
      const changed = differences(
        valuesOf(plain.job),
        valuesOf(varied.job),
        "in any order",
        subject.types,
      );
      return changed ? seenBetween(plain, varied, describe(changed)) : undefined;
    },
  };
}

/** Reorders each unbroken run of one input's records. */
function shuffle(moves: readonly Move[], choose: (options: number) => number): Move[] {
  const stretches = stretchesOf(moves, (a, b) => a.input === b.input && isRecord(a) && isRecord(b));
  return stretches.flatMap((left) => [...left].map(() => left.splice(choose(left.length), 1)[0]));
}

/** Merges the inputs' scripts, each in its own order. */
function interleave(moves: readonly Move[], choose: (options: number) => number): Move[] {
  const scripts = stretchesOf(moves, (a, b) => a.input === b.input);
  return moves.map(() => {
    const unfinished = scripts.filter(({ length }) => length > 0);
    return unfinished[choose(unfinished.length)].shift()!;
  });
}

function stretchesOf(
  moves: readonly Move[],
  belongTogether: (a: Move, b: Move) => boolean,
): Move[][] {
  const stretches: Move[][] = [];
  moves.forEach((move, index) => {
    if (index > 0 && belongTogether(moves[index - 1], move)) stretches.at(-1)!.push(move);
    else stretches.push([move]);
  });
  return stretches;
}
