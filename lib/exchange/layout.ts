import { outlineOf } from "../graph/outline";
import { edgesInto, type Plan, type PlannedEdge, type PlannedNode } from "../graph/plan";

/** How a job is cut into stages. Every worker is told the same. */
export interface StagedJob {
  /** See `describeGraph`. */
  readonly graph: readonly string[];
  /** The ids of each stage's operators. */
  readonly stages: readonly (readonly string[])[];
}

/** Which subtask a worker runs. */
export interface Assignment {
  readonly stage: number;
  readonly subtask: number;
  readonly parallelism: number;
  /** The parallelism of each stage that it sends to, by the stage's index. */
  readonly receivers: Readonly<Record<number, number>>;
}

/** A subtask's place in the job: its stage, and the edges between stages. */
export class Layout {
  /** The operators of its stage. */
  readonly nodes: readonly PlannedNode[];
  /** All edges of the job. A batch names one by its place here. */
  readonly edges: readonly PlannedEdge[];

  constructor(
    readonly plan: Plan,
    private readonly job: StagedJob,
    readonly assignment: Assignment,
  ) {
    checkSameGraph(job.graph, describeGraph(plan));
    this.nodes = plan.nodes.filter((node) => this.stageOf(node) === assignment.stage);
    this.edges = plan.nodes.flatMap(edgesInto);
  }

  get head(): PlannedNode {
    return this.nodes[0];
  }

  stageOf({ id }: PlannedNode): number {
    return this.job.stages.findIndex((ids) => ids.includes(id));
  }

  /** Unlike its place, an edge's name survives changes elsewhere in the job. */
  nameOf(edge: PlannedEdge): string {
    const { from, tag, to, input } = edge;
    return JSON.stringify([from.id, tag, to.id, input, to.inputs[input].edges.indexOf(edge)]);
  }
}

/** A line for each operator and edge, by which a worker sees that it has built the client's job. */
export function describeGraph(plan: Plan): string[] {
  return [
    ...plan.nodes.map(describeOperator),
    ...outlineOf(plan).edges.map(({ from, to, tag, partitioning }) => {
      const output = tag === undefined ? from : `the tag "${tag}" of ${from}`;
      return `a ${partitioning} edge from ${output} to ${to}`;
    }),
  ];
}

function describeOperator({ id, name, declared: { spec } }: PlannedNode): string {
  const connector =
    spec.kind === "source" ? spec.source : spec.kind === "sink" ? spec.sink : undefined;
  const place = connector?.location === undefined ? "" : ` at ${connector.location}`;
  return `the ${spec.kind} "${name}" (${id})${place}`;
}

export function checkSameGraph(expected: readonly string[], built: readonly string[]): void {
  for (let line = 0; line < Math.max(expected.length, built.length); line++) {
    if (expected[line] === built[line]) continue;
    throw new Error(
      `The script built a different job on a worker: it has ${built[line] ?? "nothing"} where ` +
        `the client has ${expected[line] ?? "nothing"}. Let the job's shape, names and paths depend on ` +
        `the script's arguments only, and not on the environment, the time or chance.`,
    );
  }
}
