import type { PlannedInput } from "../graph/plan";
import type { Progress } from "../time/progress";
import type { Receiver } from "./channel";
import { functionsOf, type Resource } from "./function-host";
import { KeySorter } from "./key-sorter";
import { mergeProgress, type StreamToMerge } from "./merge-progress";
import type { Operator } from "./operator";
import type { OperatorContext } from "./operator-context";
import { receiverFor } from "./receivers";
import type { Target } from "./side-inputs/admission";
import type { Gate } from "./side-inputs/gate";

/** An operator with all that stands between it and its edges. */
export interface Assembly {
  readonly operator: Operator;
  /** Stands before an operator that has side inputs. It is started after the operator. */
  readonly gate: Gate | undefined;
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
  const build = (): Target => {
    const operator = createOperator(context);
    const sorts = context.batch && context.keyedState && !operator.rejectsRecordsItself;
    const entry = sorts ? new KeySorter(context, operator) : operator;
    return { operator, receiver: receiverFor(operator, context, entry), progress: entry };
  };
  const { views } = node.declared;
  const gate = views && new (loadGate())(context, views, build);
  const { operator, receiver, progress } = gate?.asTarget() ?? build();
  // Side inputs come last, and have no say in the operator's time.
  const timedInputs = node.inputs
    .filter(({ view }) => !view)
    .map((input, index) => ({
      id: String(index),
      outsideEventTime: streamsOf(input).every(({ outsideEventTime }) => outsideEventTime),
    }));
  const inputs = mergeProgress(progress, timedInputs, "hold", memory, "watermarks");
  return {
    operator,
    gate,
    receiver,
    progress: node.inputs.map((input, index) => {
      const output = gate?.viewAt(index) ?? inputs[index];
      return mergeProgress(output, streamsOf(input), "skip", memory, `watermarks:${index}`);
    }),
    resources: [...functionsOf(context), operator, ...(gate ? [gate] : [])],
  };
}

function loadGate(): typeof Gate {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- only jobs with side inputs need it
  return (require("./side-inputs/gate") as { Gate: typeof Gate }).Gate;
}

function streamsOf({ edges }: PlannedInput): StreamToMerge[] {
  return edges.map(({ from }) => from);
}
