import type { DataStream } from "../api";
import { showByClassName } from "../api/opaque";
import { badArgument } from "../util/arguments";
import { collectAt, type InWindow } from "./in-window";
import type { Scope } from "./scope";
import type { Strategy } from "./strategy";
import type { WindowInto } from "./window-into";

/** Elements, each with a timestamp and a window. It may have any number of readers. */
export class PCollection<T> {
  static {
    showByClassName(this);
  }

  /** @internal */
  readonly scope: Scope;
  /**
   * Its records are the elements in the global window, and `InWindow`s in any other.
   * @internal
   */
  readonly stream: DataStream<unknown>;
  /** @internal */
  readonly strategy: Strategy;

  /** @internal */
  constructor(scope: Scope, stream: DataStream<unknown>, strategy: Strategy) {
    this.scope = scope;
    this.stream = stream;
    this.strategy = strategy;
  }

  /** Adds a step that reads this collection, and returns its output. */
  apply<Out>(transform: PTransform<PCollection<T>, Out>): Out;
  /** Adds a step under a name, for errors, counts and the dashboard. It is also the uid of its state. */
  apply<Out>(name: string, transform: PTransform<PCollection<T>, Out>): Out;
  /** Puts the elements into windows. */
  apply(transform: WindowInto): PCollection<T>;
  /** Puts the elements into windows, under a name. */
  apply(name: string, transform: WindowInto): PCollection<T>;
  apply(...args: unknown[]): unknown {
    return this.scope.expand(this, args);
  }

  /** The elements with their timestamps, for the core API's sinks and operators. One in several windows comes once for each. */
  toDataStream(): DataStream<T> {
    if (this.isGlobal) return this.stream as DataStream<T>;
    return (this.stream as DataStream<InWindow>)
      .process<T>(({ element, timestamp }, _ctx, out) =>
        collectAt(out, undefined, element, timestamp),
      )
      .name("ToDataStream");
  }

  /** @internal */
  get isGlobal(): boolean {
    return this.strategy.windows.isGlobal;
  }

  /**
   * Another collection of the same pipeline.
   * @internal
   */
  derive<O>(stream: DataStream<unknown>, strategy = this.strategy): PCollection<O> {
    return new PCollection(this.scope, stream, strategy);
  }
}

/** @internal */
export function checkCollection<T>(call: string, input: PCollection<T>): PCollection<T> {
  if (input instanceof PCollection) return input;
  const remedy =
    "Begin with pipeline.apply(Create.of(values)), and take one output of several with get.";
  throw badArgument(`The input of ${call}`, "a PCollection", input, remedy);
}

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
