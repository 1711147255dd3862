import { ownerOfGroup } from "../checkpoints/redistribution";
import { partitioningOf } from "../graph/outline";
import type { PlannedEdge } from "../graph/plan";
import { badArgument } from "../util/arguments";
import { KEY_GROUPS, keyGroupOf } from "../values/keys/key-groups";
import type { TypeRegistry } from "../values/type-registry";

/** Picks a record's receiver. */
export type Router = (value: unknown) => number;

/** What a router returns for a record that goes to every receiver. */
export const EVERYONE = -1;

/** Whether each sender has a receiver to itself. Otherwise all receivers hear from all senders. */
export function isOneToOne(edge: PlannedEdge, senders: number, receivers: number): boolean {
  return senders === receivers && partitioningOf(edge) === "forward";
}

export function routerFor(
  edge: PlannedEdge,
  sender: number,
  senders: number,
  receivers: number,
  types: TypeRegistry,
): Router {
  const { key } = edge.to.inputs[edge.input];
  const kind = partitioningOf(edge);
  if (receivers === 1) return () => 0;
  if (key) return (value) => ownerOfGroup(groupOf(value, key, types), receivers);
  if (kind === "broadcast") return () => EVERYONE;
  if (kind === "global") return () => 0;
  if (edge.partitioning?.kind === "custom") return checked(edge.partitioning.choose, receivers);
  if (kind === "shuffle") return () => Math.floor(Math.random() * receivers);
  const [first, count] = kind === "rescale" ? nearby(sender, senders, receivers) : [0, receivers];
  let turn = sender;
  return () => first + (turn = (turn + 1) % count);
}

/** The first of a sender's own receivers and their number, as Flink wires a pointwise edge. */
function nearby(
  sender: number,
  senders: number,
  receivers: number,
): [first: number, count: number] {
  const startOf = (index: number): number => Math.ceil((index * receivers) / senders);
  if (senders >= receivers) return [startOf(sender + 1) - 1, 1];
  return [startOf(sender), startOf(sender + 1) - startOf(sender)];
}

function groupOf(value: unknown, key: (value: unknown) => unknown, types: TypeRegistry): number {
  try {
    return keyGroupOf(key(value), KEY_GROUPS, types);
  } catch {
    // The receiver meets the same error, where it can name the operator or make a dead letter.
    return 0;
  }
}

function checked(choose: (value: unknown, instances: number) => number, receivers: number): Router {
  return (value) => {
    const choice = choose(value, receivers);
    if (Number.isInteger(choice) && choice >= 0 && choice < receivers) return choice;
    throw badArgument(
      "A partitioner's result",
      `a whole number from 0 to ${receivers - 1}`,
      choice,
    );
  };
}
