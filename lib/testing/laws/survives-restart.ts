import { fastCheck } from "../fast-check";
import { valuesOf, type Move } from "../run-job";
import { at } from "../script";
import { FailedTrial, type Subject, type Trial } from "../subject";
import { differences, seenBetween, type Law, type Outputs, type Verdict } from "./law";

export function survivesRestart(subject: Subject): Law {
  const fc = fastCheck();

  /** A failed job is returned, not thrown, so that its restarts can be thinned out too. */
  const tryWith = async (
    plain: Trial,
    points: readonly number[],
  ): Promise<Verdict | FailedTrial> => {
    try {
      return compare(plain, await subject.run(withRestarts(plain.moves, points, subject)));
    } catch (error) {
      if (error instanceof FailedTrial && !error.hasStalled) return error;
      throw error;
    }
  };

  return {
    reruns: true,
    choices: fc.array(fc.nat(3), { maxLength: 50, size: "max" }),
    async judge(plain, choices) {
      const everywhere = Array.from({ length: plain.moves.length + 1 }, (_, point) => point);
      let points = everywhere.filter((point) => !choices[point % choices.length]);
      let failure = await tryWith(plain, points);
      for (const point of failure ? points : []) {
        const fewer = points.filter((other) => other !== point);
        const still = fewer.length > 0 && (await tryWith(plain, fewer));
        if (still) [points, failure] = [fewer, still];
      }
      if (failure instanceof FailedTrial) throw failure;
      return failure;
    },
  };
}

/** A point is the number of moves before a restart. */
function withRestarts(moves: readonly Move[], points: readonly number[], subject: Subject): Move[] {
  const varied = [...moves];
  for (const point of points.toReversed()) {
    const input = (moves[point] ?? moves.at(-1))?.input ?? subject.inputs[0];
    varied.splice(point, 0, { input, action: { kind: "restart" } });
  }
  return varied;
}

function compare(plain: Trial, restarted: Trial): Verdict {
  for (const outputsOf of [({ job }: Trial) => valuesOf(job), withTimestamps]) {
    const changed = differences(
      outputsOf(plain),
      outputsOf(restarted),
      "in order",
      plain.job.types,
    );
    if (!changed) continue;
    const problem =
      `A restart changes the records on ${changed}.\n` +
      `Fields and variables are not part of a checkpoint: keep what matters in state.`;
    return seenBetween(plain, restarted, problem, outputsOf);
  }
  return undefined;
}

function withTimestamps({ job }: Trial): Outputs {
  return Object.fromEntries(
    Array.from(job.outputs, ([name, received]) => [
      name,
      received.map(({ value, timestamp }) =>
        timestamp === undefined ? value : at(timestamp, value),
      ),
    ]),
  );
}
