import type { RuntimeContext } from "./runtime-context";

/** The argument of `open`. It is empty, as in Flink. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface OpenContext {}

/** The methods that any function given as an object may have. */
export interface Lifecycle {
  /** Called before the first record, at each start of the job. A promise is awaited. */
  open?(openContext?: OpenContext): unknown;
  /** Called when the job stops, after a failure too. A promise is awaited. */
  close?(): unknown;
}

/** Lets a stream take its type from a subclass's type argument, even if no method takes `out`. */
export interface Emitting<O> {
  /** It has no value. */
  readonly "~out"?: readonly [O];
}

/** A function with a life cycle and access to state. An instance serves one operator. */
export abstract class AbstractRichFunction {
  /** @internal */
  declare runtimeContextOfOperator?: RuntimeContext;

  /** Called before the first record, at each start of the job. Ask for state here. */
  open(_openContext?: OpenContext): void | Promise<void> {}

  /** Called when the job stops, after a failure too. */
  close(): void | Promise<void> {}

  /** Available from `open` on. */
  getRuntimeContext(): RuntimeContext {
    if (this.runtimeContextOfOperator) return this.runtimeContextOfOperator;
    throw new Error(
      `${this.constructor.name || "A function"} called getRuntimeContext() before it was opened. ` +
        `Ask for state in open(), not in a field initializer or the constructor.`,
    );
  }
}
