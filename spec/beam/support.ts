import { Create, Pipeline } from "distributary/beam";
import { TestDriver } from "distributary/testing";

/** Runs a pipeline, and returns the elements of the collection that `build` gives. */
export async function collect(build) {
  const pipeline = Pipeline.create();
  return (await pipeline.runAndCollect({ output: build(pipeline) })).output;
}

/** Numbers that are their own timestamps. */
export function stamped(pipeline, times) {
  return pipeline.apply(
    Create.timestamped(times.map((time) => ({ value: time, timestamp: time }))),
  );
}

/** A driver whose output `out` is what `build` makes of the named inputs. */
export function driveOver(names, build) {
  return TestDriver.start((inputs, env) => {
    const pipeline = Pipeline.create(env);
    return {
      out: build(...names.map((name) => pipeline.fromDataStream(inputs[name]))).toDataStream(),
    };
  });
}
