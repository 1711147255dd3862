import type { Plan, PlannedNode } from "../../../graph/plan";
import { KEY_GROUPS } from "../../../values/keys/key-groups";

const TOO_WIDE = `is more than the ${KEY_GROUPS} that a job can have.`;

/** Throws one error that lists all in the job that cannot work on a cluster. */
export function refuseUnsupported(plan: Plan, parallelism: number | undefined): void {
  const problems = plan.nodes.flatMap((node) => problemsOf(node, plan));
  if ((parallelism ?? 0) > KEY_GROUPS)
    problems.push(`The parallelism, ${parallelism}, ${TOO_WIDE}`);
  if (problems.length === 0) return;
  const list = problems.map((problem) => `\n- ${problem}`).join("");
  throw new Error(`Job "${plan.name}" cannot run on Flink:${list}`);
}

function problemsOf(
  { name, inputs, declared: { spec, placement } }: PlannedNode,
  { settings }: Plan,
): string[] {
  const problems: string[] = [];
  if (spec.kind === "sink" && spec.collects) {
    problems.push(
      `"${name}" collects records into the client's memory, as executeAndCollect and ` +
        `collectAsync do. Write them to files or to Kafka instead.`,
    );
  }
  if (spec.kind === "source" && spec.source.embeddedOnly)
    problems.push(`"${name}" ${spec.source.embeddedOnly}`);
  if (spec.kind === "input") problems.push(`"${name}" is a test driver's input. Use a source.`);
  if (
    settings.runtimeMode === "BATCH" &&
    inputs.some(({ broadcast, view }) => broadcast && !view)
  ) {
    problems.push(
      `"${name}" counts on BATCH mode to read its broadcast stream first, and a cluster reads ` +
        `both streams at once. Use a side input, which records wait for.`,
    );
  }
  if ((placement.parallelism ?? 0) > KEY_GROUPS) {
    problems.push(`The parallelism of "${name}", ${placement.parallelism}, ${TOO_WIDE}`);
  }
  return problems;
}
