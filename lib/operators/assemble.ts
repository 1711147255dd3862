import type { PlannedInput } from "../graph/plan";
import type { Progress } from "../time/progress";
import type { Receiver } from "./core/channel";
import { functionsOf, type Resource } from "./core/function-host";
import { KeySorter } from "./core/key-sorter";
import type { Operator } from "./core/operator";
import type { OperatorContext } from "./core/operator-context";
import { receiverFor } from "./core/receivers";
import { mergeProgress, type StreamToMerge } from "./event-time/merge-progress";
import type { SideInputBuffer } from "./side-inputs/side-input-buffer";
import type { Target } from "./side-inputs/side-input-readiness";

/** An operator with all that stands between it and its edges. */
export interface Assembly {
  readonly operator: Operator;
  /** Stands before an operator that has side inputs. It is started after the operator. */
  readonly gate: SideInputBuffer | undefined;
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
  const gate = views && new (loadSideInputBuffer())(context, views, build);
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

function loadSideInputBuffer(): typeof SideInputBuffer {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- only jobs with side inputs need it
  return (require("./side-inputs/side-input-buffer") as { SideInputBuffer: typeof SideInputBuffer })
    .SideInputBuffer;
}

function streamsOf({ edges }: PlannedInput): StreamToMerge[] {
  return edges.map(({ from }) => from);
}
