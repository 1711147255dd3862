import type { ProcessSpec } from "../../graph/operator-spec";
import { KeyTimers } from "../../state/timers/key-timers";
import { EVENT_TIME, type Domain } from "../../state/timers/timer-service";
import { describeTime, TimeDomain, type Timestamp } from "../../time/timestamps";
import { counted } from "../../util/describe";
import { synchronous } from "../../util/promises";
import type { Template } from "../../util/template";
import { Emitter } from "../core/emitter";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import type { Incident } from "../core/operator-host";
import { processContexts } from "./process-contexts";

/** Runs a process function: plain, keyed, with two inputs, or with a broadcast one. */
export class ProcessOperator extends Operator {
  readonly timers: KeyTimers | undefined;
  private readonly emitter: Emitter;
  private readonly handlers: ProcessSpec["handlers"];
  private readonly onTimer: ProcessSpec["onTimer"];
  private readonly contexts: readonly object[];
  /** By domain. */
  private readonly timerContexts: readonly object[];

  constructor(context: OperatorContext, spec: ProcessSpec) {
    super(context);
    const backend = context.keyedState;
    this.timers = backend && new KeyTimers(backend, (time, domain) => this.fire(time, domain));
    this.emitter = new Emitter(context);
    this.handlers = spec.handlers;
    this.onTimer = spec.onTimer;
    const contexts = processContexts(spec, {
      context,
      emitter: this.emitter,
      timers: this.timers,
      currentWatermark: () => this.currentWatermark,
    });
    this.contexts = contexts;
    this.timerContexts = (
      this.onTimer ? [TimeDomain.EVENT_TIME, TimeDomain.PROCESSING_TIME] : []
    ).map((domain) => ({ ...contexts[0], timeDomain: () => domain }));
  }

  record(value: unknown, timestamp: Timestamp, input: number): void {
    const { emitter } = this;
    const handler = this.handlers[input];
    emitter.open(timestamp);
    try {
      synchronous(handler(value, this.contexts[input], emitter.collector));
    } finally {
      emitter.close();
    }
  }

  inlineRecord(template: Template, input: number): string {
    const { refer } = template;
    const { emitter, handlers, contexts } = this;
    return `
      ${refer(emitter)}.open(timestamp);
      try {
        const result = ${refer(handlers[input])}(value, ${refer(contexts[input])}, ${refer(emitter.collector)});
        ${template.synchronous("result")}
      } finally {
        ${refer(emitter)}.close();
      }`;
  }

  override nextEventTimer(): number {
    return this.timers?.nextEventTime ?? Infinity;
  }

  protected override onWatermark(time: number): void {
    this.timers?.advanceWatermark(time);
    this.outputs.watermark(time);
  }

  protected override inlineOnWatermark(template: Template, depth: number): string | undefined {
    return this.timers ? undefined : this.outputs.inlineWatermark(template, depth);
  }

  protected override onEnd(): void {
    if (this.timers) stopTimers(this.context, this.timers, { onTimer: this.onTimer });
    this.outputs.end();
  }

  private fire(time: number, domain: Domain): void {
    const { context, emitter, onTimer } = this;
    if (onTimer === undefined) return;
    if (domain === EVENT_TIME) emitter.open(time);
    else emitter.openForProcessingTimer(time);
    context.attempt(
      () => synchronous(onTimer(time, this.timerContexts[domain], emitter.collector)),
      () => timerIncident(context.currentKey(), time),
    );
    emitter.close();
  }
}

export function timerIncident(key: unknown, time: number): Incident {
  const record = { value: { key, timer: time }, timestamp: time };
  return { record, key, activity: `in the timer for ${describeTime(time)}` };
}

/** Stops the timers at the end of the input, and reports those that `onTimer` will never see. */
export function stopTimers(
  context: OperatorContext,
  timers: KeyTimers,
  { onTimer }: Pick<ProcessSpec, "onTimer">,
): void {
  timers.stop();
  if (onTimer === undefined) return;
  const [event, processing] = timers.countPending();
  context.unfiredTimers = event + processing;
  if (event + processing === 0) return;
  const message = [
    "The input ended with timers that will never fire, so what onTimer would emit is lost.",
    processing > 0 &&
      `As in Flink, the end does not wait for the clock (${counted(processing, "processing-time timer")}). ` +
        `To act at the end, set an event-time timer for MAX_TIMESTAMP, and delete the other there.`,
    event > 0 &&
      `No watermark follows the last (${counted(event, "event-time timer")} set after it). ` +
        `Do the work at once when currentWatermark() is MAX_TIMESTAMP.`,
  ];
  context.host.warn("timers-never-fired", message.filter(Boolean).join(" "), { loss: true });
}
