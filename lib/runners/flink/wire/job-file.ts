import { outlineOf } from "../../../graph/outline";
import type { Plan, PlannedNode } from "../../../graph/plan";

/** What the client tells every worker, through job.json in the jar. */
export interface JobFile {
  readonly script: string;
  readonly args: readonly string[];
  readonly directory: string;
  /** See `describeGraph`. */
  readonly graph: readonly string[];
  /** The ids of each stage's operators. */
  readonly stages: readonly (readonly string[])[];
  readonly strict: boolean;
  /** How often in a row an error in the job's own code may restart it. */
  readonly retries: number;
  readonly allowNonRestoredState: boolean;
}

/** What the JVM tells one worker, in the OPEN frame. */
export interface Assignment {
  readonly jobId: string;
  readonly stage: number;
  readonly subtask: number;
  readonly parallelism: number;
  /** Counts the starts of this subtask, from 0. */
  readonly attempt: number;
  /** The parallelism of each stage that it sends to, by the stage's index. */
  readonly receivers: Readonly<Record<number, number>>;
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
