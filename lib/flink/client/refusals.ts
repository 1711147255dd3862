import type { Plan, PlannedNode } from "../../graph/plan";
import { KEY_GROUPS } from "../../values/keys";

const TOO_WIDE = `is more than the ${KEY_GROUPS} that a job can have.`;

/** Throws one error that lists all in the job that cannot work on a cluster. */
export function refuseUnsupported(plan: Plan, parallelism: number | undefined): void {
  const problems = plan.nodes.flatMap(problemsOf);
  if ((parallelism ?? 0) > KEY_GROUPS)
    problems.push(`The parallelism, ${parallelism}, ${TOO_WIDE}`);
  if (problems.length === 0) return;
  const list = problems.map((problem) => `\n- ${problem}`).join("");
  throw new Error(`Job "${plan.name}" cannot run on Flink:${list}`);
}

function problemsOf({ name, declared: { spec, placement } }: PlannedNode): string[] {
  const problems: string[] = [];
  if (spec.kind === "sink" && spec.collects) {
    problems.push(
      `"${name}" collects records into the client's memory, as executeAndCollect and ` +
        `collectAsync do. Write them to files or to Kafka instead.`,
    );
  }
  if (spec.kind === "input") problems.push(`"${name}" is a test driver's input. Use a source.`);
  if ((placement.parallelism ?? 0) > KEY_GROUPS) {
    problems.push(`The parallelism of "${name}", ${placement.parallelism}, ${TOO_WIDE}`);
  }
  return problems;
}
