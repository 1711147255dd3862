import type { Task } from "../runtime/task";
import type { MapStateDescriptor } from "../state/descriptors";

const LIST_PREFIX = "operator:";

export function broadcastStateOf({ node, context }: Task): Record<string, Map<unknown, unknown>> {
  const { spec } = node.declared;
  if (spec.kind !== "process" || !spec.broadcastStates)
    throw new TypeError(`"${node.name}" reads no broadcast stream, so it has no broadcast state.`);
  const states = spec.broadcastStates.map((descriptor) => {
    const state = context.broadcastStates.readOnly(
      descriptor as MapStateDescriptor<unknown, unknown>,
    );
    return [descriptor.name, new Map(context.copy([...state.immutableEntries()]))] as const;
  });
  return Object.fromEntries(states);
}

export function operatorStateOf({ context }: Task): Record<string, unknown[]> {
  const lists = [...context.stateRegistry.lists].filter(([name]) => name.startsWith(LIST_PREFIX));
  return Object.fromEntries(
    lists.map(([name, items]) => [name.slice(LIST_PREFIX.length), context.copy([...items()])]),
  );
}
