import type { PlannedInput } from "../graph/plan";
import type { Progress } from "../time/progress";
import type { Receiver } from "./channel";
import { functionsOf, type Resource } from "./function-host";
import { KeySorter } from "./key-sorter";
import { mergeProgress } from "./merge-progress";
import type { Operator } from "./operator";
import type { OperatorContext } from "./operator-context";
import { receiverFor } from "./receivers";

/** An operator with all that stands between it and its edges. */
export interface Assembly {
  readonly operator: Operator;
  readonly receiver: Receiver;
  /** For each input, where the progress of each of its edges goes. */
  readonly progress: readonly (readonly Progress[])[];
  /** In the order in which they open. */
  readonly resources: readonly Resource[];
}

export function assemble(
  context: OperatorContext,
  createOperator: (context: OperatorContext) => Operator,
): Assembly {
  const { node, memory } = context;
  const operator = createOperator(context);
  const sorts = context.batch && context.keyedState && !operator.rejectsRecordsItself;
  const entry = sorts ? new KeySorter(context, operator) : operator;
  const outsideByInput = node.inputs.map((input) => !outsideByEdge(input).includes(false));
  const inputs = mergeProgress(entry, outsideByInput, "hold", memory, "watermarks");
  return {
    operator,
    receiver: receiverFor(operator, context, entry),
    progress: node.inputs.map((input, index) =>
      mergeProgress(inputs[index], outsideByEdge(input), "skip", memory, `watermarks:${index}`),
    ),
    resources: [...functionsOf(context), operator],
  };
}

function outsideByEdge({ edges }: PlannedInput): boolean[] {
  return edges.map(({ from }) => from.outsideEventTime);
}
