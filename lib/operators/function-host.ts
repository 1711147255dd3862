import type { AbstractRichFunction, Lifecycle } from "../functions/rich-function";
import type { RuntimeContext } from "../functions/runtime-context";
import { hasLifecycle } from "../graph/traits";
import type { StateStore } from "../state/state-store";
import { keyedStateStore } from "../state/state-store";
import type { OperatorContext } from "./operator-context";

/** Something that is opened before the job runs, and closed after it if it was. */
export interface Resource {
  open?(): unknown;
  close?(): unknown;
}

const NO_KEYS: Pick<StateStore, "get"> = {
  get(descriptor) {
    throw new TypeError(
      `State "${descriptor?.name}" needs a keyed stream. Call keyBy(...) right before this operator.`,
    );
  },
};

/** The life cycles of an operator's user functions. */
export function functionsOf(context: OperatorContext): Resource[] {
  const functions = new Set(context.node.declared.functions.filter(hasLifecycle));
  return Array.from(functions, (fn: Lifecycle & Partial<AbstractRichFunction>) => ({
    open() {
      if (fn.getRuntimeContext) {
        const value = runtimeContextOf(context);
        Object.defineProperty(fn, "runtimeContextOfOperator", { value, configurable: true });
      }
      return fn.open?.({});
    },
    close: () => fn.close?.(),
  }));
}

function runtimeContextOf({ keyedState, node, host }: OperatorContext): RuntimeContext {
  const taskInfo = {
    getTaskName: () => node.name,
    getIndexOfThisSubtask: () => host.subtask,
    getNumberOfParallelSubtasks: () => host.parallelism,
  };
  return { ...keyedStateStore(keyedState?.store ?? NO_KEYS), getTaskInfo: () => taskInfo };
}
