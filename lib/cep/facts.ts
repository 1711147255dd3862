// What a checkpoint keeps of a pattern. The values are compared as text, so their words must not change.
import type { Fact } from "../graph/facts";
import type { AfterMatchSkipStrategy } from "./skip-strategy";
import { allSteps, windowOf, type Step } from "./step";

export function factsOf(
  steps: readonly Step[],
  skip: AfterMatchSkipStrategy,
  inEventTime: boolean,
): Fact[] {
  const sections = ["matches"];
  return [
    {
      name: "pattern",
      value: `the pattern ${shapeOf(steps)}`,
      sections,
      judge: () => ({ action: "refuse", effect: "Partial matches would go on at the wrong step." }),
    },
    {
      name: "time",
      value: `a pattern in ${inEventTime ? "event" : "processing"} time`,
      sections: [...sections, "waiting"],
      judge: () => ({ action: "refuse", effect: "Saved times would be read on the wrong clock." }),
    },
    {
      name: "within",
      value: limitsOf(steps),
      sections,
      judge: () => ({
        action: "warn",
        effect:
          "Partial matches get the new limits, but one that is now due sooner times out only at its key's next record or timer.",
      }),
    },
    {
      name: "skip",
      value: `the strategy ${skip.words}`,
      sections,
      judge: () => ({
        action: "warn",
        effect:
          "Matches from before the restore have discarded others by the old strategy, so some may be missed or overlap.",
      }),
    },
  ];
}

/** All that decides which places there are. Conditions are code, and cannot be compared. */
function shapeOf(steps: readonly Step[]): string {
  const calls = steps.flatMap(({ name, link, body, quantifier, innerLink, ...step }, index) => [
    `${index === 0 ? "begin" : link}(${body ? shapeOf(body) : JSON.stringify(name)})`,
    quantifier?.max === Infinity && `timesOrMore(${quantifier.min})`,
    quantifier && quantifier.max < Infinity && `times(${quantifier.min}, ${quantifier.max})`,
    innerLink && (innerLink === "next" ? "consecutive()" : "allowCombinations()"),
    step.isOptional && "optional()",
    step.isGreedy && "greedy()",
    step.until && "until()",
  ]);
  return calls.filter(Boolean).join(".");
}

function limitsOf(steps: readonly Step[]): string {
  const windowMs = windowOf(steps);
  const waits = allSteps(steps).flatMap(({ name, gapMs, quantifier }) => {
    const ms = gapMs ?? quantifier?.windowMs;
    return ms === undefined ? [] : `${ms} ms for ${JSON.stringify(name)}`;
  });
  return [`${windowMs === Infinity ? "no limit" : `${windowMs} ms`} for a match`, ...waits].join(
    ", ",
  );
}
