import { MIN_TIMESTAMP } from "../time/timestamps";
import { checkDuration, checkInstance, checkInteger } from "../util/arguments";
import { unsupported } from "./errors";
import { collectAt, inWindow, timestampInWindow, valueInWindow } from "./in-window";
import { checkCollection, type PCollection } from "./pcollection";
import type { Strategy } from "./strategy";
import { TimeWindowFn, WindowFn } from "./window-fns";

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
  /** Starts `trigger` afresh each time that it has fired. */
  forever: (trigger: Trigger): Trigger =>
    new AfterCount(
      checkInstance("The argument of Repeatedly.forever", trigger, Trigger).elementCount,
      true,
    ),
};

/** Fires by the number of elements. Wrap it in `Repeatedly.forever`. */
export const AfterPane = {
  /** Fires when a pane has `count` elements. */
  elementCountAtLeast: (count: number): Trigger =>
    new AfterCount(checkInteger("The count of elementCountAtLeast", count, 1), false),
};

/** Elements at either end of time get the windows of this instant, where arithmetic is still exact. */
const FURTHEST = 2 ** 52;

/** What `Window.into` returns. Whatever it does not set stays as the input has it. */
export interface WindowInto {
  /** Fires panes by this trigger instead of the watermark. Say too whether they accumulate. */
  triggering(trigger: Trigger): this;
  /** Keeps a window this long past its end, for late elements. Say too whether panes accumulate. */
  withAllowedLateness(ms: number): this;
  /** Each pane holds all of its window's elements so far. */
  accumulatingFiredPanes(): this;
  /** Each pane holds only the elements that have come since the last one. */
  discardingFiredPanes(): this;
}

class Rewindowing implements WindowInto {
  readonly label = "Window";

  constructor(private readonly changes: Partial<Strategy>) {}

  triggering(trigger: Trigger): this {
    if (checkInstance("The argument of triggering", trigger, Trigger).repeats)
      return this.with({ paneSize: trigger.elementCount });
    throw unsupported(
      "a trigger that fires once, since it drops all that follows",
      "Wrap it in Repeatedly.forever(...).",
    );
  }

  withAllowedLateness(ms: number): this {
    return this.with({ allowedLatenessMs: checkDuration("The allowed lateness", ms, 0) });
  }

  accumulatingFiredPanes(): this {
    return this.with({ accumulates: true });
  }

  discardingFiredPanes(): this {
    return this.with({ accumulates: false });
  }

  expand(input: PCollection<unknown>): PCollection<unknown> {
    const { scope, isGlobal, stream } = checkCollection("Window.into", input);
    const strategy = { ...input.strategy, ...this.changes };
    const { windows, paneSize, allowedLatenessMs, accumulates } = strategy;
    const firesAgain = paneSize !== undefined || (allowedLatenessMs > 0 && !windows.isGlobal);
    if (firesAgain && accumulates === undefined) {
      throw new TypeError(
        `"${scope.name}" lets a window fire more than once, so it must say what a pane holds. ` +
          `Add accumulatingFiredPanes() or discardingFiredPanes().`,
      );
    }
    if (isGlobal && windows.isGlobal) return input.derive(stream, strategy);

    const assigned = stream.process((record, ctx, out) => {
      const value = isGlobal ? record : valueInWindow(record);
      const timestamp = isGlobal ? (ctx.timestamp() ?? MIN_TIMESTAMP) : timestampInWindow(record);
      if (!(windows instanceof TimeWindowFn)) return collectAt(out, undefined, value, timestamp);
      const instant = Math.min(Math.max(timestamp, -FURTHEST), FURTHEST);
      for (const { start, end } of windows.windowsAt(instant))
        collectAt(out, undefined, inWindow(value, timestamp, start, end), end - 1);
    });
    return input.derive(scope.named(assigned), strategy);
  }

  private with(changes: Partial<Strategy>): this {
    return new Rewindowing({ ...this.changes, ...changes }) as this;
  }
}

/** Puts elements into windows by their timestamps, for the groupings and views that follow. */
export const Window = {
  /** Makes the transform that assigns these windows. */
  into(windows: WindowFn): WindowInto {
    const remedy = "Make one with FixedWindows.of(sizeMs) from distributary/beam, for instance.";
    checkInstance("The argument of Window.into", windows, WindowFn, remedy);
    return new Rewindowing({ windows, hasMerged: false });
  },
};
