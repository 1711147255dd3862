import type { Accumulator } from "../../functions/accumulators";
import type {
  CheckpointedFunction,
  CheckpointListener,
  FunctionInitializationContext,
} from "../../functions/checkpointed-function";
import type { AbstractRichFunction, Lifecycle } from "../../functions/rich-function";
import type { RuntimeContext } from "../../functions/runtime-context";
import { hasLifecycle } from "../../graph/traits";
import type { KeyedStateStore } from "../../state/descriptors";
import { OperatorLists } from "../../state/operator-lists";
import { keyedStateStore, type StateStore } from "../../state/state-store";
import { synchronous } from "../../util/promises";
import type { OperatorContext } from "./operator-context";

/** Something that is opened before the job runs, and closed after it if it was. */
export interface Resource {
  open?(): unknown;
  checkpointComplete?(checkpointId: number): unknown;
  close?(): unknown;
}

type UserFunction = Lifecycle &
  Partial<AbstractRichFunction & CheckpointedFunction & CheckpointListener>;

const NO_KEYS: Pick<StateStore, "get"> = {
  get(descriptor) {
    throw new TypeError(
      `State "${descriptor?.name}" needs a keyed stream. Call keyBy(...) right before this operator.`,
    );
  },
};

/** The life cycles of an operator's user functions. */
export function functionsOf(context: OperatorContext): Resource[] {
  const functions = new Set<UserFunction>(context.node.declared.functions.filter(hasLifecycle));
  let initialization: FunctionInitializationContext | undefined;
  return Array.from(functions, (fn) => ({
    open() {
      if (fn.getRuntimeContext) {
        const value = runtimeContextOf(context);
        Object.defineProperty(fn, "runtimeContextOfOperator", { value, configurable: true });
      }
      synchronous(fn.initializeState?.((initialization ??= initializationContextOf(context))));
      if (fn.snapshotState)
        context.stateRegistry.beforeSave((id) => snapshot(fn, id, context.clock.now()));
      return fn.open?.({});
    },
    checkpointComplete: (id) => context.host.checkpointing && fn.notifyCheckpointComplete?.(id),
    close: () => fn.close?.(),
  }));
}

function snapshot(fn: UserFunction, checkpointId: number, time: number): void {
  synchronous(
    fn.snapshotState?.({ getCheckpointId: () => checkpointId, getCheckpointTimestamp: () => time }),
  );
}

function keyedStoreOf({ keyedState, userState }: OperatorContext): KeyedStateStore {
  return keyedStateStore(userState ?? keyedState?.store ?? NO_KEYS);
}

function runtimeContextOf(context: OperatorContext): RuntimeContext {
  const { node, host, accumulators } = context;
  const taskInfo = {
    getTaskName: () => node.name,
    getIndexOfThisSubtask: () => host.subtask,
    getNumberOfParallelSubtasks: () => host.parallelism,
  };
  const metrics = context.metrics.group();
  return {
    ...keyedStoreOf(context),
    getTaskInfo: () => taskInfo,
    getMetricGroup: () => metrics,
    addAccumulator: (name, accumulator) =>
      accumulators.add(name, accumulator as Accumulator<unknown>),
    getIntCounter: metrics.counter,
    getLongCounter: metrics.counter,
    getDoubleCounter: metrics.counter,
  };
}

function initializationContextOf(context: OperatorContext): FunctionInitializationContext {
  const lists = new OperatorLists(context.stateRegistry, context);
  return {
    isRestored: () => context.stateRegistry.isRestored,
    getKeyedStateStore: () => keyedStoreOf(context),
    getOperatorStateStore: () => ({
      getListState: (descriptor) => lists.get(descriptor, "split"),
      getUnionListState: (descriptor) => lists.get(descriptor, "union"),
      getBroadcastState: (descriptor) =>
        context.broadcastStates.declare(descriptor).writable(descriptor),
    }),
  };
}
