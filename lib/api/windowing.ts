import type { AnyTag } from "../functions/output-tag";
import type { GraphInput } from "../graph/graph";
import type { WindowSpec } from "../graph/operator-spec";
import type { Fold } from "../state/fold";
import { checkDuration, checkInstance, checkInteger } from "../util/arguments";
import { GlobalWindows } from "../windows/assigners/global";
import { SessionWindows } from "../windows/assigners/sessions";
import { Evictor } from "../windows/evictor";
import { CountEvictor } from "../windows/evictors";
import { Trigger } from "../windows/trigger";
import { CountTrigger } from "../windows/triggers/count";
import { PurgingTrigger } from "../windows/triggers/purging";
import type { Window } from "../windows/window";
import { MergingWindowAssigner, WindowAssigner } from "../windows/window-assigner";
import type { JobBuilder } from "./job-builder";
import { SingleOutputStreamOperator } from "./streams";

export type WindowCalls = Pick<WindowSpec, "process" | "clear" | "exposesContext">;

const NO_FUNCTION: WindowCalls = { process: undefined, exposesContext: false };

/** A window operator that still lacks its function. */
export class Windowing {
  readonly assigner: WindowSpec["assigner"];
  trigger: WindowSpec["trigger"];
  evictor: WindowSpec["evictor"] = undefined;
  allowedLatenessMs = 0;
  private count: WindowSpec["count"] = undefined;
  /** By input. */
  readonly lateTags: (AnyTag | undefined)[] = [];

  constructor(
    readonly builder: JobBuilder,
    readonly inputs: readonly GraphInput[],
    assigner: WindowAssigner<never, Window>,
  ) {
    const remedy = "Make one with TumblingEventTimeWindows.of(sizeMs), for instance.";
    this.assigner = checkInstance(
      "The window",
      assigner,
      WindowAssigner,
      remedy,
    ) as WindowSpec["assigner"];
    this.trigger = assigner.getDefaultTrigger() as WindowSpec["trigger"];
  }

  static counting(
    builder: JobBuilder,
    input: GraphInput,
    size: number,
    slide: number | undefined,
  ): Windowing {
    checkInteger("The size of a count window", size, 1);
    const windowing = new Windowing(builder, [input], GlobalWindows.create());
    windowing.count = { size, slide };
    if (slide === undefined) {
      windowing.trigger = PurgingTrigger.of(CountTrigger.of(size));
    } else {
      windowing.trigger = CountTrigger.of(checkInteger("The slide of a count window", slide, 1));
      windowing.evictor = CountEvictor.of(size);
    }
    return windowing;
  }

  get merges(): boolean {
    return (
      this.assigner instanceof SessionWindows || this.assigner instanceof MergingWindowAssigner
    );
  }

  setTrigger(trigger: Trigger<never, never>): void {
    checkInstance("The argument of trigger", trigger, Trigger);
    if (this.merges && !trigger.canMerge()) {
      throw new TypeError(
        "These windows merge, as sessions do, but the trigger cannot. Use one whose canMerge() is true.",
      );
    }
    this.trigger = trigger as WindowSpec["trigger"];
  }

  setEvictor(evictor: Evictor<never, never>): void {
    this.evictor = checkInstance(
      "The argument of evictor",
      evictor,
      Evictor,
    ) as WindowSpec["evictor"];
  }

  setAllowedLateness(ms: number): void {
    this.allowedLatenessMs = checkDuration("The allowed lateness", ms, 0);
  }

  declare<O>(
    name: string,
    functions: object[],
    fold: Fold | undefined,
    calls = NO_FUNCTION,
  ): SingleOutputStreamOperator<O> {
    const { builder, assigner, trigger, evictor, allowedLatenessMs } = this;
    const lateTags = [...this.lateTags];
    const spec = {
      kind: "window",
      assigner,
      trigger,
      evictor,
      allowedLatenessMs,
      count: this.count,
      lateTags,
      fold,
      ...calls,
    } as const;
    return new SingleOutputStreamOperator(
      builder,
      builder.add({ name, spec, inputs: [...this.inputs], functions }),
    );
  }
}
