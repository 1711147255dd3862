import { checkInstance, checkInteger } from "../util/arguments";

/** Says when a window's elements are emitted as a pane. Pass one to `triggering`. */
export abstract class Trigger {
  declare protected readonly triggers?: true;
  /** @internal */
  abstract readonly elementCount: number;
  /** @internal */
  abstract readonly repeats: boolean;
}

class AfterCount extends Trigger {
  constructor(
    readonly elementCount: number,
    readonly repeats: boolean,
  ) {
    super();
  }
}

/** Makes a trigger fire again and again. */
export const Repeatedly = {
  forever: (trigger: Trigger): Trigger =>
    new AfterCount(
      checkInstance("The argument of Repeatedly.forever", trigger, Trigger).elementCount,
      true,
    ),
};

/** Fires by the number of elements. Wrap it in `Repeatedly.forever`. */
export const AfterPane = {
  elementCountAtLeast: (count: number): Trigger =>
    new AfterCount(checkInteger("The count of elementCountAtLeast", count, 1), false),
};
