import type { Cancel } from "../../time/clock";
import { QuietAdvance } from "../../time/quiet-advance";
import type { Progress } from "../../time/timestamps";
import { WatermarkMerger, type MergedStream } from "../../time/watermark-merger";
import { OpenSplit, type SplitOwner } from "./open-split";
import type { SplitState } from "./split-states";
import { WaitingSplits } from "./waiting-splits";

/** How many finite splits are read side by side. The others wait, and hold event time back. */
const MOST_FINITE_SPLITS = 64;

/** The unfinished splits of a source: which is read next, and how far they have come together. */
export class OpenSplits {
  readonly open: OpenSplit[] = [];
  readonly waiting: WaitingSplits;
  private readonly merger: WatermarkMerger;
  /** Stands in the merger for splits that are not open yet, or not even known. */
  private placeholder: MergedStream | undefined = undefined;
  private cancelIdleness: Cancel | undefined = undefined;
  private quiet: QuietAdvance | undefined = undefined;
  private turn = 0;

  constructor(
    private readonly owner: SplitOwner,
    private readonly output: Progress & { readonly currentWatermark: number },
  ) {
    this.merger = new WatermarkMerger(output, "hold");
    this.waiting = new WaitingSplits(owner);
  }

  add(splits: Iterable<SplitState>): void {
    for (const split of splits) this.waiting.push(split);
    this.fill();
    this.waiting.survey(() => this.holdForWaiting());
    this.holdForWaiting();
  }

  remove(split: OpenSplit): void {
    this.open.splice(this.open.indexOf(split), 1);
    this.fill();
    this.holdForWaiting();
    this.merger.remove(split.stream);
  }

  /** Finite splits are read by a fixed rule: the one furthest behind in event time, or else the first. */
  furthestBehind(): OpenSplit {
    let choice = this.open[0];
    for (const split of this.open) if (split.stream.time < choice.stream.time) choice = split;
    return choice;
  }

  /** Endless splits without watermarks take turns, a batch each. */
  inTurn(): OpenSplit {
    if (!this.open[this.turn]?.hasRecords) this.turn = (this.turn + 1) % this.open.length;
    return this.open[this.turn];
  }

  /** Says whether the splits are idle, to operators that may have been restored believing otherwise. */
  announce(): void {
    this.merger.announce();
  }

  /** Lets the other instances of the source move event time on. */
  markIdle(): void {
    this.placeholder?.idle(true);
  }

  private fill(): void {
    const { open, waiting, merger, owner } = this;
    const limit = owner.finiteSplits ? MOST_FINITE_SPLITS : Infinity;
    while (open.length < limit && waiting.length > 0) {
      open.push(new OpenSplit(waiting.shift()!, merger.add(), owner));
    }
    const isNeeded = open.length === 0 || waiting.length > 0;
    if (isNeeded && this.placeholder === undefined) {
      this.placeholder = merger.add();
      if (open.length > 0) return;
      this.scheduleIdleness();
      this.advanceWhileEmpty(this.placeholder);
    } else if (open.length > 0 && this.placeholder !== undefined) {
      this.cancelIdleness?.();
      this.quiet?.stop();
      if (isNeeded) return this.placeholder.idle(false);
      merger.remove(this.placeholder);
      this.placeholder = undefined;
    }
  }

  private holdForWaiting(): void {
    if (this.waiting.length === 0) return;
    this.placeholder!.time = this.waiting.hold;
    this.merger.update();
  }

  /** A watched folder has no split between its files, but must still be able to count as quiet. */
  private advanceWhileEmpty(placeholder: MergedStream): void {
    const { context, watermarks } = this.owner;
    if (watermarks?.advanceAfterQuietMs === undefined) return;
    this.quiet = new QuietAdvance(watermarks.advanceAfterQuietMs, {
      clock: context.clock,
      watermark: () => this.output.currentWatermark,
      isHeldBack: () => this.owner.backpressure.paused,
      advance: (time) => {
        const { isIdle } = placeholder;
        placeholder.watermark(time);
        placeholder.idle(isIdle);
      },
    });
  }

  private scheduleIdleness(): void {
    const { clock } = this.owner.context;
    const idlenessMs = this.owner.watermarks?.idlenessMs;
    if (idlenessMs === undefined) return;
    this.cancelIdleness = clock.schedule(clock.now() + idlenessMs, () => this.markIdle());
  }
}
