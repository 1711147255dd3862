/** A step of a pipeline. Extend it, and apply other transforms in `expand`, to make a composite. */
export abstract class PTransform<In, Out> {
  /** Adds the step to the pipeline. Do not call it: pass the transform to `apply`. */
  abstract expand(input: In): Out;
}

/**
 * A built-in transform, named for errors and the dashboard.
 * @internal
 */
export function transform<In, Out>(label: string, expand: (input: In) => Out): PTransform<In, Out> {
  const labelled = { label, expand };
  return labelled;
}
