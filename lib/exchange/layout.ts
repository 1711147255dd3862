import { edgesInto, type Plan, type PlannedEdge, type PlannedNode } from "../graph/plan";
import { describeGraph, type Assignment, type JobFile } from "../runners/flink/wire/job-file";

/** Where this worker stands in the job. */
export class Layout {
  /** The operators of its stage. */
  readonly nodes: readonly PlannedNode[];
  /** All edges of the job. A batch names one by its place here. */
  readonly edges: readonly PlannedEdge[];

  constructor(
    readonly plan: Plan,
    readonly job: JobFile,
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

function checkSameGraph(expected: readonly string[], built: readonly string[]): void {
  for (let line = 0; line < Math.max(expected.length, built.length); line++) {
    if (expected[line] === built[line]) continue;
    throw new Error(
      `The script built a different job on a worker: it has ${built[line] ?? "nothing"} where ` +
        `the client has ${expected[line] ?? "nothing"}. Let the job's shape, names and paths depend on ` +
        `the script's arguments only, and not on the environment, the time or chance.`,
    );
  }
}
