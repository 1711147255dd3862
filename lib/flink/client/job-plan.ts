import type { Plan, PlannedNode } from "../../graph/plan";
import type { Stage } from "../../graph/stages";
import { KEY_GROUPS } from "../../values/keys";
import type { JarContents } from "./jar";
import { FLINK_VERSION } from "./toolchain";

/** Options that the runner depends on. They override the cluster's. */
const REQUIRED = {
  "pipeline.max-parallelism": KEY_GROUPS,
  // A source's anchor hands its operator a callback, which works only within a chain.
  "pipeline.operator-chaining.enabled": true,
  "pipeline.object-reuse": true,
  "pipeline.generic-types": true,
  "execution.runtime-mode": "STREAMING",
  "execution.checkpointing.mode": "EXACTLY_ONCE",
  // An unaligned checkpoint holds batches, whose addresses are wrong at another parallelism.
  "execution.checkpointing.unaligned.enabled": false,
  // The last checkpoint is what commits the last output.
  "execution.checkpointing.checkpoints-after-tasks-finish": true,
};

/** Options that hold unless the cluster sets them. */
const DEFAULTS = {
  "execution.checkpointing.interval": "10s",
  "execution.buffer-timeout.interval": "10ms",
  // Enough to wait some minutes for a new TaskManager.
  "restart-strategy.type": "exponential-delay",
  "restart-strategy.exponential-delay.max-backoff": "10s",
  "restart-strategy.exponential-delay.reset-backoff-threshold": "10min",
  "restart-strategy.exponential-delay.attempts-before-reset-backoff": 50,
};

/** The job as JobMain.java and Stage.java read it. */
export function planForJvm(
  plan: Plan,
  stages: readonly Stage[],
  parallelism: number | undefined,
): JarContents["plan"] {
  const chosen = { ...(parallelism && { "parallelism.default": parallelism }) };
  return Object.fromEntries([
    ...prefixed("", { name: plan.name, flinkVersion: FLINK_VERSION, stages: stages.length }),
    ...prefixed("default.", DEFAULTS),
    ...prefixed("option.", { ...REQUIRED, ...chosen }),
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

function prefixed(prefix: string, values: JarContents["plan"]) {
  return Object.entries(values).map(([key, value]) => [prefix + key, value] as const);
}
