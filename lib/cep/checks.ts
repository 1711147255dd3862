// What can be judged only once a pattern is whole. Beside what Flink refuses, this refuses the
// declarations that Flink ignores and that have no one clear meaning.
import type { AfterMatchSkipStrategy } from "./skip-strategy";
import { allSteps, isNegative, malformed, type Step } from "./step";

export function checkPattern(steps: readonly Step[], skip: AfterMatchSkipStrategy): void {
  const names = new Set<string>();
  for (const step of allSteps(steps)) {
    if (step.body) checkGroup(step, step.body);
    else if (names.has(step.name))
      throw malformed(step, "is in the pattern twice. Give each step its own name, in groups too.");
    else names.add(step.name);
    if (step.quantifier && step.gapMs !== undefined) {
      throw malformed(
        step,
        "is repeated, so it cannot have within(ms, PREVIOUS_AND_CURRENT), which Flink ignores there. " +
          "Pass the time to the quantifier, as in times(n, n, ms), or limit the whole match.",
      );
    }
  }
  if (skip.step !== undefined && !steps.some(({ name, body }) => !body && name === skip.step)) {
    const known = steps.filter(({ body }) => !body).map(({ name }) => `"${name}"`);
    throw new TypeError(
      `${skip.words} must name a step outside the pattern's groups. It has ${known.join(", ") || "none"}.`,
    );
  }
}

function checkGroup(group: Step, body: readonly Step[]): void {
  if (group.gapMs !== undefined || group.quantifier?.windowMs !== undefined) {
    throw malformed(
      group,
      "cannot have a limit on the wait for it, which Flink ignores. " +
        "Call within(ms, PREVIOUS_AND_CURRENT) on its first step instead.",
    );
  }
  if (body.at(-1)!.windowMs !== undefined) {
    throw malformed(
      group,
      "cannot have a within(ms) of its own, which Flink ignores. Call within on the outer pattern.",
    );
  }
  if (group.quantifier?.max === Infinity && body.every(mayTakeNothing)) {
    throw malformed(
      group,
      "could repeat for ever without a record, since all its steps are optional. " +
        "Make one of them required, and the group optional.",
    );
  }
}

function mayTakeNothing(step: Step): boolean {
  return step.isOptional || isNegative(step) || (step.body?.every(mayTakeNothing) ?? false);
}
