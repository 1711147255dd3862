import type { CountingOutput } from "../../operators/core/outputs";
import type { Dataflow } from "../../runtime/dataflow";
import type { SampledRecord } from "../../runtime/reporting/job-status";
import { describe } from "../../util/describe";

const KEPT = 20;
const TAKEN_FOR_EACH_CALL = 10;

/** Collects a few of an output's records each time someone asks for them. */
export class Sampler {
  private readonly samples = new WeakMap<
    CountingOutput,
    { records: SampledRecord[]; wanted: number }
  >();

  sample(
    { tasks }: Dataflow,
    operatorId: string,
    tag: string | undefined,
  ): readonly SampledRecord[] {
    const task = [...tasks.values()].find(({ node }) => node.id === operatorId);
    const output = task?.context.outputs.byTag.get(tag);
    if (!output) return [];
    const sample = this.samples.get(output) ?? { records: [], wanted: 0 };
    this.samples.set(output, sample);
    if (sample.wanted === 0) {
      output.tap((value, timestamp) => {
        if (sample.records.push({ text: describe(value), timestamp }) > KEPT)
          sample.records.shift();
        return --sample.wanted > 0;
      });
    }
    sample.wanted = TAKEN_FOR_EACH_CALL;
    return [...sample.records];
  }
}
