import { checkGraph } from "./checks";
import type { GraphInput, GraphNode, Partitioning } from "./graph";
import type { JobSettings, RuntimeExecutionMode } from "./job-settings";
import { identifyNodes, nameNodes } from "./naming";
import { boundednessOf } from "./traits";

/** A checked job, ready for a runner. */
export interface Plan {
  readonly name: string;
  readonly settings: Readonly<JobSettings>;
  /** Each comes after all that it reads. */
  readonly nodes: readonly PlannedNode[];
}

export interface PlannedNode {
  /** The same at each start of the same job. State is matched by it. */
  readonly id: string;
  readonly name: string;
  /** Its place in `Plan.nodes`. */
  readonly index: number;
  /** The node as it was declared. */
  readonly declared: GraphNode;
  readonly inputs: readonly PlannedInput[];
  /** In the order in which they get each record. */
  readonly outputs: readonly PlannedEdge[];
  /** Its watermarks mean nothing to an operator that has other inputs. */
  readonly outsideEventTime: boolean;
}

export interface PlannedInput extends Omit<GraphInput, "edges"> {
  readonly edges: readonly PlannedEdge[];
}

export interface PlannedEdge {
  readonly from: PlannedNode;
  readonly to: PlannedNode;
  /** The index of the input that it feeds. */
  readonly input: number;
  /** The id of a side output's tag, or `undefined` for the main output. */
  readonly tag: string | undefined;
  readonly partitioning: Partitioning | undefined;
}

/** Plans the job that consists of these nodes and all that they read. The graph stays as it is. */
export function planJob(name: string, roots: Iterable<GraphNode>, settings: JobSettings): Plan {
  const ordered = orderNodes(roots);
  const names = nameNodes(ordered);
  checkGraph(ordered, (node) => names.get(node)!);
  const ids = identifyNodes(ordered);
  const runtimeMode = resolveRuntimeMode(settings.runtimeMode, ordered);

  const planned = new Map<GraphNode, PlannedNode & { outputs: PlannedEdge[] }>();
  for (const declared of ordered) {
    const inputs: PlannedInput[] = [];
    const upstream = declared.inputs.flatMap(({ edges, view }) =>
      view ? [] : edges.map(({ from }) => planned.get(from)!),
    );
    const to = {
      id: ids.get(declared)!,
      name: names.get(declared)!,
      index: planned.size,
      declared,
      inputs,
      outputs: [],
      outsideEventTime: isOutsideEventTime(declared, upstream),
    };
    for (const [input, declaredInput] of declared.inputs.entries()) {
      const edges = declaredInput.edges.map(({ from: source, tag, partitioning }) => {
        const from = planned.get(source)!;
        const edge = { from, to, input, tag: tag?.id, partitioning };
        from.outputs.push(edge);
        return edge;
      });
      const readFirst =
        declaredInput.readFirst || (declaredInput.broadcast && runtimeMode === "BATCH");
      inputs.push({ ...declaredInput, edges, readFirst });
    }
    planned.set(declared, to);
  }
  return { name, settings: { ...settings, runtimeMode }, nodes: [...planned.values()] };
}

function isOutsideEventTime({ spec }: GraphNode, upstream: readonly PlannedNode[]): boolean {
  if ("watermarks" in spec) return spec.watermarks?.outsideEventTime === true;
  return upstream.length > 0 && upstream.every((node) => node.outsideEventTime);
}

export function edgesInto(node: PlannedNode): PlannedEdge[] {
  return node.inputs.flatMap(({ edges }) => edges);
}

/** Those that do not feed a side input. */
export function mainEdgesInto(node: PlannedNode): PlannedEdge[] {
  return node.inputs.flatMap(({ edges, view }) => (view ? [] : edges));
}

/** The nodes that these edges come from, and all that those read, nearest first. */
export function upstreamOf(edges: readonly PlannedEdge[], follow = edgesInto): Set<PlannedNode> {
  const reached = new Set(edges.map(({ from }) => from));
  for (const node of reached) for (const { from } of follow(node)) reached.add(from);
  return reached;
}

/** Whether the streams of these edges all end: `undefined` if one may or may not. */
export function isBounded(edges: readonly PlannedEdge[]): boolean | undefined {
  const flags = [...upstreamOf(edges)].map(({ declared }) => boundednessOf(declared));
  return flags.includes(false) ? false : flags.includes(undefined) ? undefined : true;
}

/** The given nodes and all that they read, each after what it reads and otherwise as declared. */
function orderNodes(roots: Iterable<GraphNode>): GraphNode[] {
  const reached = new Set(roots);
  for (const node of reached) for (const from of readBy(node)) reached.add(from);

  const ordered = new Set<GraphNode>();
  const visiting = new Set<GraphNode>();
  const visit = (node: GraphNode): void => {
    if (ordered.has(node)) return;
    if (visiting.has(node)) {
      throw new Error(
        `Operator "${node.name ?? node.defaultName}" depends on its own output through a side ` +
          `input, so the view could never be ready. Build the view from a stream further upstream.`,
      );
    }
    visiting.add(node);
    readBy(node).forEach(visit);
    ordered.add(node);
  };
  [...reached].sort((a, b) => a.sequence - b.sequence).forEach(visit);
  return [...ordered];
}

function readBy(node: GraphNode): GraphNode[] {
  return node.inputs.flatMap(({ edges }) => edges.map(({ from }) => from));
}

/** Settles `AUTOMATIC`, and refuses a batch job that would never end. */
function resolveRuntimeMode(
  mode: RuntimeExecutionMode,
  nodes: readonly GraphNode[],
): "STREAMING" | "BATCH" {
  if (mode === "AUTOMATIC")
    return nodes.every((node) => boundednessOf(node) === true) ? "BATCH" : "STREAMING";
  const endless = nodes.find((node) => boundednessOf(node) === false);
  if (mode === "STREAMING" || !endless) return mode;
  throw new Error(
    `The job is in BATCH mode, but its source "${endless.name ?? endless.defaultName}" never ends. ` +
      `Use STREAMING mode, or a bounded source.`,
  );
}
