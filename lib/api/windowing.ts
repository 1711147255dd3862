import type { GraphInput } from "../graph/graph";
import type { WindowSpec } from "../graph/operator-spec";
import { checkInstance, checkInteger } from "../values/arguments";
import { GlobalWindows } from "../windows/assigners/global";
import { CountEvictor } from "../windows/evictors";
import { CountTrigger } from "../windows/triggers/count";
import { PurgingTrigger } from "../windows/triggers/purging";
import type { Window } from "../windows/window";
import { WindowAssigner } from "../windows/window-assigner";
import type { JobDraft } from "./job-draft";

type WindowRules = Pick<
  WindowSpec,
  "assigner" | "trigger" | "evictor" | "allowedLatenessMs" | "lateTag"
>;

/** A window operator that still lacks its function. */
export interface Windowing {
  readonly draft: JobDraft;
  readonly input: GraphInput;
  readonly rules: { -readonly [Name in keyof WindowRules]: WindowRules[Name] };
}

export function windowing(
  draft: JobDraft,
  input: GraphInput,
  given: WindowAssigner<never, Window>,
): Windowing {
  const remedy = "Make one with TumblingEventTimeWindows.of(sizeMs), for instance.";
  const assigner = checkInstance(
    "The window",
    given,
    WindowAssigner,
    remedy,
  ) as WindowSpec["assigner"];
  const trigger = assigner.getDefaultTrigger() as WindowSpec["trigger"];
  return {
    draft,
    input,
    rules: { assigner, trigger, evictor: undefined, allowedLatenessMs: 0, lateTag: undefined },
  };
}

export function countWindowing(
  draft: JobDraft,
  input: GraphInput,
  size: number,
  slide: number | undefined,
): Windowing {
  checkInteger("The size of a count window", size, 1);
  const counting = windowing(draft, input, GlobalWindows.create());
  if (slide === undefined) {
    counting.rules.trigger = PurgingTrigger.of(CountTrigger.of(size));
  } else {
    counting.rules.trigger = CountTrigger.of(checkInteger("The slide of a count window", slide, 1));
    counting.rules.evictor = CountEvictor.of(size);
  }
  return counting;
}
