import { OutputTag } from "distributary";
import { Emitter, HeldOutputs } from "../../lib/operators/core/emitter";
import { Dataflow } from "../../lib/runtime/dataflow";
import { Warnings } from "../../lib/runtime/reporting/warnings";
import { SystemClock } from "../../lib/time/clock";
import { environment } from "../support/jobs";

test("calls that overlap keep their own records and timestamps until each is released", async () => {
  const tag = new OutputTag("side");
  const { env } = environment();
  const seen = [];
  const stream = env
    .fromData([0])
    .process(() => {})
    .name("calls");
  for (const output of [stream, stream.getSideOutput(tag)])
    output.process((value, ctx) => void seen.push([value, ctx.timestamp()])).print();
  const plan = env.builder.plan();
  const warnings = new Warnings(plan.settings);
  const dataflow = new Dataflow(plan, { clock: new SystemClock(), warnings, checkpointing: false });
  await dataflow.open();
  const { context } = dataflow.taskOf(plan.nodes.find(({ name }) => name === "calls"));
  const [first, second] = [1, 2].map((timestamp) => {
    const outputs = new HeldOutputs(context);
    const emitter = new Emitter(context, outputs);
    emitter.open(timestamp);
    return { emitter, outputs };
  });

  const reused = { from: "first" };
  first.emitter.collect(reused);
  reused.from = "second";
  second.emitter.sideChannels.output(tag, reused);
  second.emitter.close();
  first.emitter.sideChannels.output(tag, "first again");
  expect(seen).toEqual([]);

  second.outputs.release();
  first.outputs.release();
  await dataflow.close();
  expect(seen).toEqual([
    [{ from: "second" }, 2],
    [{ from: "first" }, 1],
    ["first again", 1],
  ]);
});
