/**
 * The operator behind every window. What one key has in one window is a `Pane`: its contents, its
 * timers and the trigger's state. A key's panes form a tree in one cell of the keyed back end.
 *
 * A record takes the general way in four steps. The assigner names its windows; windows that merge
 * are merged; the record is added to each pane and shown to the trigger; and a timer is set to discard
 * the pane once the allowed lateness has passed. A record whose windows are all discarded is late.
 * When a timer fires, the trigger is asked again, and its answer fires or purges the pane.
 *
 * The pane is the only form of a window that is saved, merged, or shown to user code. The shortcuts
 * keep contents in two other forms for a while, because most windows are only added to until they
 * fire, and need no pane or timer before then. Tumbling and sliding windows are the same for all keys,
 * so a `WindowBuffer` holds one window for all of them. Sessions differ from key to key, so the
 * `SessionShortcut` holds bounds for each. Both make panes before a firing or a snapshot.
 */
import type { WindowSpec } from "../../graph/operator-spec";
import type { KeyedStateBackend } from "../../state/backend";
import {
  EVENT_TIME,
  PROCESSING_TIME,
  type Domain,
  type InternalTimerService,
} from "../../state/timers/timer-service";
import {
  MAX_TIMESTAMP,
  MIN_TIMESTAMP,
  requireTimestamp,
  type Timestamp,
} from "../../time/timestamps";
import { badArgument } from "../../util/arguments";
import { describe } from "../../util/describe";
import { synchronous } from "../../util/promises";
import { fires, purges, type Trigger, type TriggerResult } from "../../windows/trigger";
import { OnWatermark } from "../../windows/triggers/end-of-window";
import type { Window } from "../../windows/window";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import type { Incident } from "../core/operator-host";
import { LateRecords } from "../event-time/late-records";
import { mergeFinderFor, type MergeFinder } from "./merge-finder";
import type { Pane } from "./pane";
import { PaneMerger } from "./pane-merger";
import { triggerContext } from "./pane-states";
import { Panes } from "./panes";
import { shortcutFor, type Shortcut } from "./shortcut";
import { UnfiredRecords } from "./unfired-records";
import { windowContents, type WindowContents } from "./window-contents";
import { WindowEmitter } from "./window-emitter";

/** Puts each record into its key's windows, fires them as the trigger says, and discards them in time. */
export class WindowOperator extends Operator {
  readonly timers: InternalTimerService<Pane>;
  private readonly backend: KeyedStateBackend;
  private readonly panes: Panes;
  private readonly contents: WindowContents;
  private readonly triggerContext: Trigger.TriggerContext;
  private readonly findMerges: MergeFinder | undefined;
  private readonly merger: PaneMerger;
  private readonly emitter: WindowEmitter;
  private readonly lateRecords: LateRecords;
  private readonly unfiredRecords: UnfiredRecords;
  /** Whether a window can end before it has shown all its records. */
  private readonly mayNotFire: boolean;
  /** The domain in which windows end. */
  private readonly domain: Domain;
  /** Whether the trigger is the default one for event time, which keeps no record. */
  private readonly hasPlainTrigger: boolean;
  private shortcut: Shortcut | undefined;
  private readonly describeIncident = (): Incident => this.incidentOf(this.panes.current);

  constructor(
    context: OperatorContext,
    private readonly spec: WindowSpec,
  ) {
    super(context);
    const { assigner, trigger } = spec;
    const time = {
      getCurrentWatermark: () => this.currentWatermark,
      getCurrentProcessingTime: () => context.clock.now(),
    };
    this.backend = context.keyedState!;
    this.timers = this.backend.createTimerService<Pane>({
      fire: (pane, at, domain) => this.onTimer(pane, at, domain),
      onMark: (number) => this.shortcut!.onMark(number),
      horizon: (pane) => pane.time,
    });
    this.panes = new Panes(this.backend, this.timers, context);
    this.contents = windowContents(spec, this.panes, context, time);
    this.triggerContext = triggerContext(this.panes, this.timers, time);
    this.findMerges = mergeFinderFor(assigner, context.host.settings.types);
    this.merger = new PaneMerger(
      this.panes,
      this.timers,
      trigger,
      this.triggerContext,
      this.contents.fold,
      context,
    );
    this.emitter = new WindowEmitter(
      context,
      spec,
      this.panes,
      time,
      this.findMerges !== undefined,
    );
    this.lateRecords = new LateRecords(context, spec.lateTags[0], "sideOutputLateData");
    this.domain = assigner.isEventTime() ? EVENT_TIME : PROCESSING_TIME;
    this.hasPlainTrigger = trigger instanceof OnWatermark;
    this.mayNotFire = !this.hasPlainTrigger || this.domain === PROCESSING_TIME;
    this.unfiredRecords = new UnfiredRecords(context, this.panes, this.domain === EVENT_TIME);
    this.shortcut = this.hasPlainTrigger
      ? shortcutFor(spec, {
          context,
          panes: this.panes,
          timers: this.timers,
          time,
          add: (window, value, at) =>
            this.selectPane(window) ? this.addToPane(value, value, at, at) : undefined,
          fire: (pane) => this.fireAtEnd(pane),
        })
      : undefined;
    if (this.shortcut) this.panes.direct!.onEnd = () => (this.shortcut = undefined);
  }

  record(value: unknown, timestamp: Timestamp): void {
    const inEventTime = this.domain === EVENT_TIME;
    const time = inEventTime
      ? requireTimestamp("An event-time window", timestamp)
      : (timestamp ?? MIN_TIMESTAMP);
    const wasTaken = this.shortcut
      ? this.shortcut.add(value, time)
      : this.addToWindows(value, time, timestamp);
    if (!wasTaken && this.isOver(time)) this.onLateRecord(value, time);
  }

  protected onLateRecord(value: unknown, timestamp: number): void {
    this.lateRecords.add(value, timestamp, this.currentWatermark);
  }

  override nextEventTimer(): number {
    return this.timers.nextEventTime;
  }

  protected override onWatermark(time: number): void {
    this.timers.advanceWatermark(time);
    this.outputs.watermark(time);
  }

  protected override onEnd(): void {
    this.timers.stop();
    this.unfiredRecords.onEnd();
    this.outputs.end();
  }

  private addToWindows(value: unknown, time: number, timestamp: Timestamp): boolean {
    const windows = this.spec.assigner.assignWindows(value, time, this.triggerContext);
    let wasTaken = false;
    for (let index = 0; index < windows.length; index++) {
      // Each window gets a record of its own, and a trigger may keep one too.
      const isLastUse = this.hasPlainTrigger && index === windows.length - 1;
      const own = isLastUse ? value : this.context.isolate(value);
      if (!this.selectPane(windows[index])) continue;
      this.addToPane(own, value, time, timestamp);
      wasTaken = true;
    }
    if (!wasTaken && windows.length > 0 && !this.isOver(time))
      this.unfiredRecords.onRefusal(value, windows[0]);
    return wasTaken;
  }

  private addToPane(own: unknown, shown: unknown, time: number, timestamp: Timestamp): Pane {
    const pane = this.panes.current;
    this.contents.add(own, timestamp);
    if (this.mayNotFire) this.panes.setUnfired(pane.unfired + 1);
    this.obey(this.spec.trigger.onElement(shown, time, pane.window, this.triggerContext));
    this.scheduleDiscard(pane);
    return pane;
  }

  /** Makes the window's pane the current one, unless the window is over. */
  private selectPane(window: Window): boolean {
    if (this.findMerges !== undefined) return this.selectMergedPane(this.findMerges, window);
    if (this.isOver(window.maxTimestamp())) return false;
    this.panes.select(this.panes.paneFor(window));
    return true;
  }

  private selectMergedPane(findMerges: MergeFinder, window: Window): boolean {
    let isOpen = false;
    for (const merge of findMerges(this.panes.tree, window)) {
      isOpen = !this.isOver(merge.window.maxTimestamp());
      if (!isOpen) continue;
      this.merger.merge(merge);
      if (merge.panes.length > 0) this.scheduleDiscard(this.panes.current);
    }
    return isOpen;
  }

  private isOver(lastMillisecond: number): boolean {
    return this.domain === EVENT_TIME && this.discardTime(lastMillisecond) <= this.currentWatermark;
  }

  private discardTime(lastMillisecond: number): number {
    if (this.domain === PROCESSING_TIME) return lastMillisecond;
    return Math.min(lastMillisecond + this.spec.allowedLatenessMs, MAX_TIMESTAMP);
  }

  private scheduleDiscard(pane: Pane): void {
    const time = this.discardTime(pane.time);
    if (time < MAX_TIMESTAMP) this.timers.register(pane, this.domain, time);
    else if (pane.isEmpty) this.panes.remove(pane);
  }

  private onTimer(pane: Pane, time: number, domain: Domain): void {
    this.shortcut?.release?.(this.currentWatermark);
    this.panes.select(pane);
    this.consultTrigger(pane, domain, time);
  }

  private fireAtEnd(pane: Pane): void {
    this.backend.selectById(pane.keyId);
    this.panes.select(pane);
    this.consultTrigger(pane, EVENT_TIME, pane.time);
    this.backend.deselect();
  }

  private consultTrigger(pane: Pane, domain: Domain, time: number): void {
    const { context, panes, describeIncident } = this;
    const { trigger } = this.spec;
    const { recordsFailed } = context;
    context.attempt(() => {
      const { window } = pane;
      if (domain === EVENT_TIME) this.obey(trigger.onEventTime(time, window, this.triggerContext));
      else this.obey(trigger.onProcessingTime(time, window, this.triggerContext));
    }, describeIncident);
    // The dead letter of a failed firing carries the contents.
    if (context.recordsFailed > recordsFailed) pane.unfired = 0;
    if (domain === this.domain && time === this.discardTime(pane.time)) {
      if (pane.unfired > 0) this.unfiredRecords.onDiscard(pane);
      pane.unfired = 0;
      context.attempt(() => {
        trigger.clear(pane.window, this.triggerContext);
        this.emitter.clear();
      }, describeIncident);
      panes.set(undefined);
      panes.states.clear();
      // Any other window keeps the timers that its trigger left, as in Flink.
      if (this.findMerges !== undefined) this.timers.deleteAll(pane);
    }
    if (pane.isEmpty) panes.discard(pane);
  }

  private obey(result: TriggerResult): void {
    if (result === "CONTINUE") return;
    if (!fires(result) && !purges(result)) {
      throw badArgument("What a trigger returns", "a TriggerResult", synchronous(result));
    }
    if (fires(result) && this.panes.current.contents !== undefined)
      this.contents.show(this.emitter.emit);
    if (purges(result)) this.panes.set(undefined);
    if (this.panes.current.unfired > 0) this.panes.setUnfired(0);
  }

  private incidentOf({ window, contents, time }: Pane): Incident {
    const key = this.context.currentKey();
    const record = {
      value: { key, window, contents: this.context.copy(contents) },
      timestamp: time,
    };
    return { record, key, activity: `in the window ${describe(window)}` };
  }
}
