import type { Fact } from "../graph/facts";
import { ONE_KEY } from "../graph/graph";
import type { IntervalJoinSpec } from "../graph/operator-spec";
import type { PlannedNode } from "../graph/plan";
import type { SavedOperator } from "./checkpoint";
import { windowFacts } from "./window-facts";

/** What a checkpoint keeps of an operator beside its state. */
export function describeNode(node: PlannedNode): Omit<SavedOperator, "sections"> {
  const { id, name, declared } = node;
  const facts = factsOf(node).map((fact) => [fact.name, fact.value]);
  return {
    ...{ id, name, kind: declared.spec.kind, contents: contentsOf(node) },
    ...(facts.length > 0 && { facts: Object.fromEntries(facts) }),
  };
}

/** The form in which a window keeps what it is given. Checkpoints hold these words. */
export function contentsOf({ declared: { spec, inputs } }: PlannedNode): string | undefined {
  if (spec.kind !== "window") return undefined;
  const form = spec.evictor ? "timestamped records" : spec.fold ? "an accumulator" : "records";
  return inputs[1]?.key ? `${form} of two inputs` : form;
}

/** Those of its kind, and those that it was declared with, which replace any of the same name. */
export function factsOf({ declared: { spec, inputs, facts = [] } }: PlannedNode): Fact[] {
  const key = inputs[0]?.key;
  const all = [
    ...(key ? [keyingFact(key === ONE_KEY)] : []),
    ...(spec.kind === "window" ? windowFacts(spec) : []),
    ...(spec.kind === "intervalJoin" ? [boundsFact(spec)] : []),
    ...facts,
  ];
  return [...new Map(all.map((fact) => [fact.name, fact])).values()];
}

function keyingFact(hasOneKey: boolean): Fact {
  const effect = "New records do not find the saved state, and start from nothing beside it.";
  return {
    name: "keying",
    value: hasOneKey ? "one state for all records" : "state for each key",
    judge: () => ({ action: "warn", effect }),
  };
}

function boundsFact({ lowerMs, upperMs }: IntervalJoinSpec): Fact {
  const effect = "Records were kept for the old bounds, so pairs across the restore may be missed.";
  return {
    name: "bounds",
    value: `a join from ${lowerMs} to ${upperMs} ms`,
    judge: () => ({ action: "warn", effect }),
  };
}
