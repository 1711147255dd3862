import type { Plan, PlannedNode } from "../../../graph/plan";
import type { Stage } from "../../../graph/stages";
import { DEFAULT_OPTIONS, optionsOf } from "./flink-options";
import type { JarContents } from "./jar";
import { FLINK_VERSION } from "./toolchain";

/** The job as JobMain.java and Stage.java read it. */
export function planForJvm(
  plan: Plan,
  stages: readonly Stage[],
  parallelism: number | undefined,
): JarContents["plan"] {
  return Object.fromEntries([
    ...prefixed("", { name: plan.name, flinkVersion: FLINK_VERSION, stages: stages.length }),
    ...prefixed("default.", DEFAULT_OPTIONS),
    ...prefixed("option.", optionsOf(plan.settings, parallelism)),
    ...stages.flatMap(({ nodes, senders, parallelism = 0, slotSharingGroup = "" }, index) =>
      prefixed(`stage.${index}.`, {
        uid: nodes[0].id,
        name: nodes.map(({ name }) => name).join(" -> "),
        description: nodes.flatMap(describeOutputs).join("\n") || nodes[0].name,
        keyed: nodes[0].inputs.some(({ key }) => key !== undefined),
        senders: senders.map((sender) => stages.indexOf(sender)).join(","),
        parallelism,
        slotSharingGroup,
      }),
    ),
  ]);
}

function describeOutputs({ name, outputs }: PlannedNode): string[] {
  return outputs.map(
    ({ tag, to }) => `${name}${tag === undefined ? "" : ` [${tag}]`} -> ${to.name}`,
  );
}

function prefixed(prefix: string, values: Partial<JarContents["plan"]>) {
  return Object.entries(values).flatMap(([key, value]) =>
    value === undefined ? [] : [[prefix + key, value] as const],
  );
}
