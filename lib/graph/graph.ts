import type { AnyTag } from "../functions/output-tag";
import type { Fact } from "./facts";
import type { OperatorSpec } from "./operator-spec";
import type { ViewSpec } from "./view-spec";

/** A job as the API records it: operators that point at the outputs they read. */
export interface GraphNode {
  /** Counts the nodes of an environment in the order they were declared. */
  readonly sequence: number;
  readonly spec: OperatorSpec;
  readonly inputs: GraphInput[];
  /** The user's functions as given, for their names and their `open` and `close`. */
  readonly functions: readonly object[];
  /** What to call it if the user gives no name. */
  readonly defaultName: string;
  name?: string;
  uid?: string;
  description?: string;
  deadLetters?: DeadLetterSettings;
  /** Its side inputs. Those that have a stream are also the last of its `inputs`. */
  views?: ViewSpec[];
  /** What checkpoints keep about it, beside the facts of its kind. */
  facts?: readonly Fact[];
  /** For a built-in reduction: whether such records give the same result however they are grouped. */
  isExactFor?: (record: unknown) => boolean;
  /** The tags passed to `getSideOutput`. */
  readonly readTags: AnyTag[];
  readonly placement: Placement;
}

export interface DeadLetterSettings {
  readonly tag: AnyTag;
  readonly retries: number;
}

/** How an operator is laid out on a cluster. None of it matters in one process. */
export interface Placement {
  parallelism?: number;
  maxParallelism?: number;
  slotSharingGroup?: string;
  chaining?: "never" | "head";
}

export type KeySelector = (value: unknown) => unknown;

/** The selector of a stream that has no keys but must meet in one place, as for `windowAll`. */
export const ONE_KEY: KeySelector = () => 0;

/** One input of an operator. A union has several edges. */
export interface GraphInput {
  readonly edges: readonly GraphEdge[];
  readonly key?: KeySelector | undefined;
  /** Every parallel instance gets every record. */
  readonly broadcast?: boolean | undefined;
  /** The input's bounded sources are to be read before the operator's other ones. */
  readonly readFirst?: boolean | undefined;
  /** The side input that it feeds. */
  readonly view?: ViewSpec | undefined;
}

export interface GraphEdge {
  readonly from: GraphNode;
  /** `undefined` for the main output. */
  readonly tag?: AnyTag | undefined;
  readonly partitioning?: Partitioning | undefined;
}

/** These nodes and all that they read, nearest first, leaving out what only feeds a side input. */
export function withMainUpstream(nodes: readonly GraphNode[]): GraphNode[] {
  const reached = new Set(nodes);
  for (const { inputs } of reached)
    for (const { edges, view } of inputs)
      if (!view) for (const { from } of edges) reached.add(from);
  return [...reached];
}

/** How an edge without a key deals its records among parallel instances. */
export type Partitioning =
  | { readonly kind: "forward" | "rebalance" | "rescale" | "shuffle" | "global" | "broadcast" }
  | { readonly kind: "custom"; readonly choose: (value: unknown, instances: number) => number };
